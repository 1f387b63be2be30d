// Written here on yauzl, saxes and numfmt because the ready-made readers hide what the guards need. Neither
// read-excel-file nor exceljs's stream reader reports merged cells or limits the unpacked size. The first also drops
// number formats (an id's leading zeros) and hidden sheets' state, and reads a formula without a result as empty.
import { posix } from "node:path";
import { Refusal } from "../../limits.ts";
import { cited, listed } from "../../wording.ts";
import type { Table } from "../table.ts";
import { Archive, damaged } from "./archive.ts";
import { readStyles } from "./numbers.ts";
import { isTrue, sheetTable, type Workbook } from "./sheet.ts";
import { readSharedStrings } from "./strings.ts";

interface Link {
  id: string;
  /** The last word of the relationship's type, such as `worksheet`. */
  kind: string;
  path: string;
}

interface Sheet {
  name: string;
  linkId: string | undefined;
  isVisible: boolean;
}

const MAX_LINKS = 1000;

/** The visible sheets, in the order of their tabs. */
export async function sheetsIn(bytes: Buffer): Promise<Table[]> {
  const archive = await Archive.open(bytes);
  const path = pathOf(await linksFrom(archive, ""), "officeDocument");
  if (path === undefined || !/workbook[^/]*\.xml$/i.test(path)) {
    throw new Refusal("This is a zip archive or a document in another format, not xlsx. Save it as CSV or xlsx.");
  }
  const links = await linksFrom(archive, path);
  const { sheets, from1904 } = await readIndex(archive, path);
  const stringsPath = pathOf(links, "sharedStrings");
  const stylesPath = pathOf(links, "styles");
  const workbook: Workbook = {
    archive,
    sharedString: stringsPath ? await readSharedStrings(archive, stringsPath) : missingString,
    styles: stylesPath ? await readStyles(archive, stylesPath, from1904) : [],
  };
  const names = sheets.map(({ name }) => cited(name));
  return sheets.flatMap(({ name, linkId, isVisible }, index) => {
    const link = links.find(({ id, kind }) => id === linkId && kind === "worksheet");
    if (!link || !isVisible) return [];
    const others = names.length > 1 ? [`Sheets not read: ${listed(names.toSpliced(index, 1))}`] : [];
    return [{ ...sheetTable(workbook, link.path, [`Format: xlsx, sheet ${cited(name)}`, ...others]), name }];
  });
}

async function readIndex(archive: Archive, path: string): Promise<{ sheets: Sheet[]; from1904: boolean }> {
  const sheets: Sheet[] = [];
  let from1904 = false;
  await archive.read(path, {
    open(tag, attributes): void {
      if (tag === "workbookPr") from1904 ||= isTrue(attributes.date1904);
      if (tag !== "sheet") return;
      const { name = "", state = "visible" } = attributes;
      const linkId = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
      if (sheets.push({ name, linkId, isVisible: state === "visible" }) > MAX_LINKS) throw damaged();
    },
  });
  return { sheets, from1904 };
}

/** A part names the parts that it uses in a file beside it. The package itself has the empty path. */
async function linksFrom(archive: Archive, path: string): Promise<Link[]> {
  const { dir, base } = posix.parse(path);
  const linksPath = posix.join(dir, "_rels", `${base}.rels`);
  const links: Link[] = [];
  if (!archive.has(linksPath)) return links;
  await archive.read(linksPath, {
    open(tag, { Id = "", Type = "", Target = "" }): void {
      if (tag !== "Relationship") return;
      const link = { id: Id, kind: posix.basename(Type), path: posix.resolve("/", dir, Target).slice(1) };
      if (links.push(link) > MAX_LINKS) throw damaged();
    },
  });
  return links;
}

function pathOf(links: Link[], kind: string): string | undefined {
  return links.find((link) => link.kind === kind)?.path;
}

function missingString(): never {
  throw damaged();
}
