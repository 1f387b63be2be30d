// The rule of masking. It works on records, before they are worded, cut or put in a file, since only there can an id or
// a name be told from any other text.

import { fieldNamed } from "../domain/fields.ts";
import { HIDDEN } from "../domain/masks.ts";
import { detectField } from "../domain/parse-value.ts";
import { maskOf, proseMasker, type Spelled, withAddressesMasked } from "./value-masks.ts";

/** How records reach a reader: as they are, or masked. */
export type Visibility = <Records>(records: Records) => Promise<Records>;

export const WHOLE: Visibility = async (records) => records;

type Fields = Record<string, unknown>;

/** What a person, a file or the gateway wrote, and so may name a value. */
const PROSE = /^(?:description|reason|\w+Reason|notes?|detail|problem|fileName)$/;
/** Staff, whom a reader has to be able to ask about an entry. */
const AUTHOR = /^(?:createdBy|actorEmail|email)$/;

/**
 * A copy of the same shape, in which every value is masked, wherever it stands and whichever text names it.
 * `named` are the values of other records that their words may name.
 */
export function maskedRecords<Records>(records: Records, named: readonly Spelled[] = []): Records {
  const values = valuesIn(records);
  const maskProse = proseMasker([...named, ...values]);
  const listed = new Set(values.map(({ value }) => value.toLowerCase()));

  const maskText = (text: string, key: string, owner: Fields): string => {
    if (key === "value" || key === "typed")
      return maskOf({ field: isValue(owner) ? owner.field : (detectField(text) ?? "customer"), value: text });
    if (AUTHOR.test(key) && !listed.has(text.toLowerCase())) return text;
    // Why an order's value cannot be listed quotes that value.
    if (key === "reason" && "field" in owner) return text.replace(/“.*”/s, `“${HIDDEN}”`);
    if (PROSE.test(key)) return maskProse(text);
    return /^https?:\/\/[^\s@]+$/.test(text) ? text : withAddressesMasked(text);
  };
  const mask = (node: unknown, key: string, owner: Fields): unknown => {
    if (typeof node === "string") return maskText(node, key, owner);
    // A near match would tell of a value from a part of it.
    if (Array.isArray(node)) return key === "similar" ? [] : node.map((each) => mask(each, key, owner));
    if (!isRecord(node)) return node;
    const fields = Object.entries(withoutExportScope(node));
    return Object.fromEntries(fields.map(([name, each]) => [name, mask(each, name, node)]));
  };
  // Strings become strings and nothing else changes its type, which the checker cannot follow.
  return mask(records, "", {}) as Records;
}

export function proseIn(node: unknown, key = ""): string[] {
  if (typeof node === "string") return PROSE.test(key) ? [node] : [];
  if (Array.isArray(node)) return node.flatMap((each) => proseIn(each, key));
  return isRecord(node) ? Object.entries(node).flatMap(([name, each]) => proseIn(each, name)) : [];
}

function valuesIn(node: unknown): Spelled[] {
  if (Array.isArray(node)) return node.flatMap(valuesIn);
  if (!isRecord(node)) return [];
  return isValue(node) ? [node] : Object.values(node).flatMap(valuesIn);
}

/** The note of an export ends with what was searched for, which may be any value or a part of one. */
function withoutExportScope(node: Fields): Fields {
  const { type, detail } = node;
  if (type !== "exported" || !isRecord(detail) || typeof detail.note !== "string") return node;
  return { ...node, detail: { ...detail, note: detail.note.replace(/: .*/s, `: ${HIDDEN}`) } };
}

function isValue(node: Fields): node is Fields & Spelled {
  return typeof node.value === "string" && typeof node.field === "string" && fieldNamed(node.field) !== undefined;
}

function isRecord(node: unknown): node is Fields {
  return typeof node === "object" && node !== null && !(Symbol.iterator in node);
}
