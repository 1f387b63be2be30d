import { endOf, NEVER } from "../../src/core/domain/expiry.ts";
import { readImport } from "../../src/features/files/read-import.ts";
import type { ImportFile, ImportOptions } from "../../src/features/files/types.ts";

export const NOW = Date.UTC(2030, 0, 1);
/** A number that card schemes publish for testing. */
export const CARD_NUMBER = "4111111111111111";

export const DEFAULTS: ImportOptions = {
  destination: { role: "block" },
  expiry: NEVER,
  description: null,
  timeZone: "UTC",
  now: NOW,
};

type Content = string | Uint8Array;

function attempt(content: Content, options: Partial<ImportOptions>): ReturnType<typeof readImport> {
  return readImport(typeof content === "string" ? Buffer.from(content) : content, { ...DEFAULTS, ...options });
}

export async function read(content: Content, options: Partial<ImportOptions> = {}): Promise<ImportFile> {
  const file = await attempt(content, options);
  if (!file.ok) throw new Error(`The file was refused: ${file.problem}`);
  return file.value;
}

export async function refusalOf(content: Content, options: Partial<ImportOptions> = {}): Promise<string> {
  const file = await attempt(content, options);
  if (file.ok) throw new Error(`The file was read: ${JSON.stringify(file.value).slice(0, 500)}`);
  return file.problem;
}

export function valuesOf({ rows }: ImportFile): string[] {
  return rows.map(({ value }) => value);
}

export function endsOf({ rows }: ImportFile): string[] {
  return rows.map(({ expiry }) => {
    const end = endOf(expiry, NOW);
    return end === null ? "never" : new Date(end).toISOString().replace(".000", "");
  });
}

/** Each entry as `list | field | value | end | description`. */
export function entriesOf(file: ImportFile): string[] {
  const ends = endsOf(file);
  return file.rows.map(({ destination, field, value, description }, index) =>
    [destination.name ?? destination.role, field, value, ends[index], description ?? "-"].join(" | "),
  );
}

export function skipsOf({ skipped }: ImportFile): string[] {
  return skipped.map(({ row, reason }) => `${row}: ${reason}`);
}

export function lines(...texts: string[]): string {
  return `${texts.join("\n")}\n`;
}

/** Whether the reader asks, and the entries once its best reading is accepted: `+` is allowed, and `*` expires. */
export async function outcomeOf(
  content: Content,
  options: Partial<ImportOptions> = {},
): Promise<{ asks: boolean; entries: string[] }> {
  const first = await attempt(content, options);
  if (!first.ok && !first.survey) throw new Error(`The file was refused: ${first.problem}`);
  const columns = first.ok ? [] : first.survey?.columns.map(({ name, meaning }) => ({ name, meaning }));
  const settled = first.ok ? first : await attempt(content, { ...options, columns });
  const entries = (settled.ok ? settled.value.rows : []).map(
    ({ destination, value, expiry }) =>
      `${destination.role === "allow" ? "+" : ""}${value}${expiry.kind === "never" ? "" : "*"}`,
  );
  return { asks: !first.ok, entries };
}
