import { strToU8, zipSync } from "fflate";

export interface Parts {
  /** The XML inside each sheet's root, by the sheet's name. */
  sheets: Record<string, string>;
  hidden?: string;
  sharedStrings?: string;
  styles?: string;
  from1904?: boolean;
}

const TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/** An xlsx file from raw XML, for what other programs write and the writing library does not. */
export function workbook({ sheets, hidden, sharedStrings = "", styles = "", from1904 = false }: Parts): Uint8Array {
  const names = Object.keys(sheets);
  const link = (id: string, type: string, target = `${id}.xml`): string =>
    `<Relationship Id="${id}" Type="${TYPES}/${type}" Target="${target}"/>`;
  const links = [
    ...names.map((name) => link(name, "worksheet")),
    link("text", "sharedStrings"),
    link("look", "styles"),
  ];
  const tabs = names.map((name) => `<sheet name="${name}" r:id="${name}"${name === hidden ? ' state="hidden"' : ""}/>`);
  const parts = [
    ["_rels/.rels", `<Relationships>${link("book", "officeDocument", "/xl/workbook.xml")}</Relationships>`],
    ["xl/_rels/workbook.xml.rels", `<Relationships>${links.join("")}</Relationships>`],
    ["xl/workbook.xml", `<workbook><workbookPr date1904="${from1904}"/><sheets>${tabs.join("")}</sheets></workbook>`],
    ["xl/text.xml", `<sst>${sharedStrings}</sst>`],
    ["xl/look.xml", `<styleSheet>${styles}</styleSheet>`],
    ...names.map((name) => [`xl/${name}.xml`, `<worksheet>${sheets[name]}</worksheet>`]),
  ];
  return zipSync(Object.fromEntries(parts.map(([path, xml = ""]) => [path, strToU8(xml)])), {
    level: 1,
    mtime: "2030",
  });
}

/** A cell is text, unless it is given as XML. */
export function sheetData(...rows: string[][]): string {
  const cellOf = (cell: string): string =>
    cell.startsWith("<c") ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  return `<sheetData>${rows.map((cells) => `<row>${cells.map(cellOf).join("")}</row>`).join("")}</sheetData>`;
}
