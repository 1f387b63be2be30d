import { createReadStream } from "node:fs";
import { Readable, type Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { endOf, NEVER } from "../domain/expiry.ts";
import { FIELDS, fieldNamed } from "../domain/fields.ts";
import { ok, type Parsed, problem } from "../domain/parsed.ts";
import { type ImportFile, type ImportOptions, readImport } from "../files/import.ts";
import { MAX_FILE_BYTES } from "../files/limits.ts";
import { figure } from "../files/wording.ts";
import { codeOf } from "./error-code.ts";

/** Reads an import file offline and prints its entries. Returns the exit code. */
export async function run(args: string[]): Promise<number> {
  const now = Date.now();
  const file = await read(args, now);
  if (!file.ok) {
    await print([`${file.problem}\n`], process.stderr);
    return 1;
  }
  await print(entryLines(file.value, now), process.stdout);
  await print(reportLines(file.value), process.stderr);
  return file.value.rows.length > 0 ? 0 : 1;
}

async function read(args: string[], now: number): Promise<Parsed<ImportFile>> {
  const { values, positionals } = parse(args) ?? {};
  const [path, ...extra] = positionals ?? [];
  if (!values || path === undefined || extra.length > 0) {
    return problem("Usage: fraudlist-bot preview FILE [--field F] [--list block|allow]");
  }
  const role = values.list.toLowerCase();
  if (role !== "block" && role !== "allow") return problem("--list takes block or allow.");
  const field = values.field === undefined ? undefined : fieldNamed(values.field);
  if (values.field !== undefined && !field) return problem(`--field takes one of ${FIELDS.join(", ")}.`);

  const options: ImportOptions = {
    destination: { role },
    field,
    expiry: NEVER,
    description: null,
    timeZone: "UTC",
    now,
  };
  const bytes = await load(path);
  return bytes.ok ? readImport(bytes.value, options) : bytes;
}

/** Undefined for an unknown option, or one without its value. */
function parse(args: string[]): { values: { field?: string; list: string }; positionals: string[] } | undefined {
  try {
    return parseArgs({
      args,
      allowPositionals: true,
      options: { field: { type: "string" }, list: { type: "string", default: "block" } },
    });
  } catch {
    return undefined;
  }
}

async function load(path: string): Promise<Parsed<Buffer>> {
  try {
    // One byte past the limit is enough for the reader to refuse it.
    return ok(await buffer(createReadStream(path, { end: MAX_FILE_BYTES })));
  } catch (error) {
    if (codeOf(error) === "ENOENT") return problem(`There is no file ${path}.`);
    if (codeOf(error) === "EISDIR") return problem(`${path} is a folder, not a file.`);
    return problem(`${path} cannot be read (${codeOf(error)}).`);
  }
}

function* entryLines({ rows }: ImportFile, now: number): Generator<string> {
  for (const { destination, field, value, expiry, description } of rows) {
    const end = endOf(expiry, now);
    const expires_at = end === null ? null : new Date(end).toISOString();
    yield `${JSON.stringify({ list: destination.name ?? destination.role, field, value, expires_at, description })}\n`;
  }
}

function* reportLines({ reading, rows, skipped }: ImportFile): Generator<string> {
  for (const line of reading) yield `${line}\n`;
  for (const { row, value, reason } of skipped) yield `Skipped row ${row}${value && ` (${value})`}: ${reason}\n`;
  const count = rows.length > 0 ? `Entries: ${figure(rows.length)}` : "The file has no entry to import";
  yield `${count}. Skipped: ${figure(skipped.length)}.\n`;
}

async function print(lines: Iterable<string>, output: Writable): Promise<void> {
  // The last write can fail after the pipeline has ended and stopped listening.
  output.once("error", ignoreClosedPipe);
  await pipeline(Readable.from(lines), output, { end: false }).catch(ignoreClosedPipe);
}

/** `| head` closes the pipe once it has seen enough, which is no failure. */
function ignoreClosedPipe(error: unknown): void {
  if (codeOf(error) !== "EPIPE") throw error;
}
