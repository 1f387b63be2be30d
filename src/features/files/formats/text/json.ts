import { giveWay } from "../../../../core/jobs/give-way.ts";
import { MAX_COLUMNS, MAX_ROWS, Refusal } from "../../limits.ts";
import { cited, figure } from "../../wording.ts";
import type { Row, Table } from "../table.ts";
import { readingOf, type Text } from "./encoding.ts";

/** An item of a list, with its line or its position. */
type Item = [number: number, content: unknown];

const START = /^\s*(?:\{\s*["}]|\[\s*(?:["{[\]]|\d+\s*[,\]]))/;
const TOKEN = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|[[{]|,(?=\s{0,200}[\]}])/g;
const MAX_DEPTH = 3;
const MAX_LISTS = 100;
/** These bound what the parser builds in memory. No file within the limit of rows comes near them. */
const MAX_CONTAINERS = 5 * MAX_ROWS;
const MAX_TOKENS = 30 * MAX_ROWS;

export function isJson(sample: string): boolean {
  return START.test(withoutAsides(sample));
}

/** A list, or an item a line. The lists in an object, as in `{"data": […]}`, are its sheets. */
export async function jsonTables({ utf8, encoding }: Text): Promise<Table[]> {
  const text = await normalised(withoutAsides(utf8.toString()));
  const reading = (format: string): string[] => readingOf(format, encoding);
  const [, firstLine] = /^\s*(\S[^\r\n]*)[\r\n]\s*\S/.exec(text) ?? [];
  if (firstLine && "content" in parsed(firstLine.trim().replace(/,$/, "")))
    return [await tableOf(await linesOf(text), reading("JSON lines"))];

  const whole = parsed(text);
  if (!("content" in whole))
    throw invalid(
      text
        .slice(0, whole.position)
        .trimEnd()
        .split(/\r\n?|\n/).length,
    );
  const { content } = whole;
  if (Array.isArray(content)) return [await tableOf(numbered(content), reading("JSON"))];
  const members = membersOf(content);
  const lists = members.flatMap(([name, list]) => (Array.isArray(list) && list.length > 0 ? [{ name, list }] : []));
  const isRecord = members.some(([, member]) => typeof member === "string" && /@|\d\.\d+\.\d+\.\d/.test(member));
  if (lists.length === 0 || (isRecord && !lists.some(({ list }) => isObject(list[0])))) {
    return [await tableOf([[1, content]], reading("JSON"))];
  }
  if (lists.length > MAX_LISTS) throw new Refusal(`The JSON has over ${MAX_LISTS} lists. Give one list of entries.`);
  const tables: Table[] = [];
  for (const { name, list } of lists) {
    const items = list.map((item: unknown) => (typeof item === "string" ? { [name]: item } : item));
    tables.push({ ...(await tableOf(numbered(items), reading(`JSON, the list ${cited(name)}`))), name });
  }
  return tables;
}

async function tableOf(items: Item[], reading: string[]): Promise<Table> {
  const positions = new Map<string, number>();
  for (const [, content] of items) {
    for (const [key] of isObject(content) ? membersOf(content) : [])
      positions.set(key, positions.get(key) ?? positions.size);
    if (positions.size > MAX_COLUMNS) throw new Refusal(`The JSON has over ${MAX_COLUMNS} different keys.`);
    await giveWay();
  }

  function rowOf([number, content]: Item): Row {
    if (!isObject(content)) {
      const cells = Array.isArray(content) ? content.slice(0, MAX_COLUMNS).map(cellOf) : [cellOf(content)];
      return positions.size > 0
        ? { number, cells, fault: "The item is not an object like the others." }
        : { number, cells };
    }
    const cells = Array<string>(positions.size).fill("");
    for (const [key, member] of membersOf(content)) cells[positions.get(key) ?? 0] = cellOf(member);
    return { number, cells };
  }

  async function* rows(): AsyncGenerator<Row> {
    for (const item of items.splice(0)) {
      const row = rowOf(item);
      if (row.cells.some(Boolean)) yield row;
      await giveWay();
    }
  }

  const keys = positions.size > 0 ? [...positions.keys()] : undefined;
  return { rows: rows(), delimited: false, keys, reading: () => reading };
}

async function linesOf(text: string): Promise<Item[]> {
  const items: Item[] = [];
  let number = 0;
  for (const [, line = ""] of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    number += 1;
    await giveWay();
    if (line.trim() === "") continue;
    const item = parsed(line.trim().replace(/,$/, ""));
    if (!("content" in item)) throw invalid(number);
    items.push([number, item.content]);
  }
  return items;
}

/** Blanks comment lines and Markdown fences. No line of valid JSON starts as they do. */
function withoutAsides(text: string): string {
  return text.replace(/^[ \t]*(?:\/\/|#|```).*/gm, "");
}

/** Drops trailing commas, and puts long numbers in quotes, as parsing would round a long id into someone else's. */
async function normalised(text: string): Promise<string> {
  const parts: string[] = [];
  let [copied, tokens, containers] = [0, 0, 0];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === "[" || token === "{") containers += 1;
    else if (token === "," || (token.length > 15 && !token.startsWith('"'))) {
      parts.push(text.slice(copied, index), token === "," ? "" : `"${token}"`);
      copied = index + token.length;
    }
    if (++tokens > MAX_TOKENS || containers > MAX_CONTAINERS) {
      throw new Refusal(`The JSON holds more than ${figure(MAX_ROWS)} rows would. Split it.`);
    }
    if (tokens % 1000 === 0) await giveWay();
  }
  return parts.join("") + text.slice(copied);
}

/** The parser's own message quotes the file, which may hold a card number, so only its position is kept. */
function parsed(text: string): { content: unknown } | { position: number | undefined } {
  try {
    return { content: JSON.parse(text) };
  } catch (error) {
    const [, position] = /at position (\d+)/.exec(String(error)) ?? [];
    return { position: position === undefined ? undefined : Number(position) + 1 };
  }
}

function invalid(line: number): Refusal {
  return new Refusal(
    `The JSON is not valid at or before line ${line}. Look for a stray quote, a cut-off end, or text that is not UTF-8.`,
  );
}

/** Nested objects are flattened: `customer.email`. */
function membersOf(content: unknown, prefix = "", depth = 1): [string, unknown][] {
  if (!isObject(content)) return [];
  return Object.entries(content).flatMap(([key, member]): [string, unknown][] =>
    isObject(member) && depth < MAX_DEPTH ? membersOf(member, `${prefix}${key}.`, depth + 1) : [[prefix + key, member]],
  );
}

function cellOf(content: unknown): string {
  const flat = (part: unknown): string => (typeof part === "object" ? "…" : String(part));
  if (content === null) return "";
  return (Array.isArray(content) ? content.map(flat).join(", ") : flat(content)).trim();
}

function numbered(list: unknown[]): Item[] {
  if (list.length > 2 * MAX_ROWS) throw new Refusal(`The file has over ${figure(MAX_ROWS)} rows. Split it.`);
  return list.map((content, index) => [index + 1, content]);
}

function isObject(content: unknown): content is object {
  return typeof content === "object" && content !== null && !Array.isArray(content);
}
