import type { Role } from "../../../core/domain/entry.ts";
import type { Field } from "../../../core/domain/value.ts";
import { isField, type Meaning } from "./meanings.ts";
import { classify, type WordClass } from "./vocabulary.ts";

const MAX_HEADING_LENGTH = 200;

/** What a heading says. */
export class Heading {
  readonly #words: WordClass[][];
  /** Whether each of its words is known. */
  readonly isUnderstood: boolean;
  /** The meaning that it spells out, with no word left over: "Customer email", but not "Analyst email". */
  readonly plainly: Meaning | undefined;

  constructor(readonly text: string) {
    this.#words = text.length > MAX_HEADING_LENGTH || text.includes("@") ? [[]] : classify(text);
    this.isUnderstood = this.#words.every((word) => word.length > 0);
    this.plainly = this.isUnderstood ? PHRASES.find(([, needed, allowed]) => this.is(needed, allowed))?.[0] : undefined;
  }

  /** Whether it has a word of any of these classes. */
  has(...classes: WordClass[]): boolean {
    return this.#words.some((word) => word.some((each) => classes.includes(each)));
  }

  /** Whether it has a word of each needed class, and otherwise only allowed words. */
  is(needed: WordClass[], allowed: WordClass[] = []): boolean {
    const fits = (each: WordClass): boolean => each === "filler" || needed.includes(each) || allowed.includes(each);
    return this.isUnderstood && needed.every((each) => this.has(each)) && this.#words.every((word) => word.some(fits));
  }

  /** The list that it names, as "Emails to block" does. */
  get role(): Role | undefined {
    if (this.has("block")) return "block";
    return this.has("allow") ? "allow" : undefined;
  }

  /** "Customer", "Name" or "ID": it holds values only if the cells or the person say of which field. */
  get isOpen(): boolean {
    return OPEN_NOUNS.some((noun) => this.is([noun], [...WHOSE, "address", "card"]));
  }
}

/** The words that may say whose a value is. */
export const WHOSE: WordClass[] = [
  "customer",
  "suspect",
  "origin",
  "holder",
  "fraud",
  "dispute",
  "occasion",
  "block",
  "allow",
  "list",
];
const OPEN_NOUNS: WordClass[] = ["customer", "suspect", "origin", "address", "card", "name", "id"];
const OF_THE_ENTRY: WordClass[] = ["time", "valid", "block", "allow", "list", "entry"];

const PHRASES: [Meaning, needed: WordClass[], allowed: WordClass[]][] = [
  ["email", ["email"], [...WHOSE, "address", "id", "field"]],
  ["ip", ["ip"], [...WHOSE, "address", "field"]],
  ["card", ["card", "id"], WHOSE],
  ["cardholder", ["holder"], ["card", "name", "customer", "fraud", "block", "allow"]],
  ["cardholder", ["name", "on", "card"], []],
  ["customer", ["customer", "id"], WHOSE],
  ["customer", ["customer", "number"], ["block", "allow"]],
  ["field", ["value", "type"], []],
  ["value", ["value"], ["field", "occasion", "block", "allow"]],
  ["field", ["field"], ["occasion", "type", "name"]],
  ["list_name", ["list", "name"], []],
  ["list", ["list"], ["type"]],
  ["expiry", ["expiry"], OF_THE_ENTRY],
  ["expiry", ["lift", "time"], []],
  ["expiry", ["span", "block"], OF_THE_ENTRY],
  ["expiry", ["days", "block"], []],
  ["description", ["description"], ["block", "allow", "fraud", "dispute"]],
  ["deleted", ["deleted"], ["time"]],
];

const BLOCK_WORDS = /^(?:reject|block(?:ed)?|deny|black(?:listed)?|ban(?:ned)?)(?:list)?$/;
const ALLOW_WORDS = /^(?:pass|allow(?:ed)?|white(?:listed)?|trust(?:ed)?|safe)(?:list)?$/;

/** Reduces `Expired at:` and `expired_at` to the same letters. */
export function lettersOf(text: string): string {
  return text.length > MAX_HEADING_LENGTH
    ? ""
    : text
        .normalize("NFKC")
        .toLowerCase()
        .replace(/[^\p{L}\p{N}@]/gu, "");
}

/** Whether the text could head a column that the reader uses. */
export function isKnownHeading(text: string): boolean {
  const heading = new Heading(text);
  if (!heading.isUnderstood) return false;
  return heading.plainly !== undefined || heading.isOpen || heading.is(["type"]) || heading.is(["action"]);
}

/** Reads a cell of a field column, which words a field as a heading would. */
export function fieldIn(cell: string): Field | undefined {
  if (/\d/.test(cell.replace(/v[46]/i, ""))) return undefined;
  const heading = new Heading(cell);
  if (heading.is(["customer"])) return "customer";
  if (heading.is(["card"])) return "card";
  if (heading.is(["ip", "destination"])) return "ip";
  return isField(heading.plainly) ? heading.plainly : undefined;
}

/** Reads a cell of a list column. */
export function roleIn(cell: string): Role | undefined {
  const letters = lettersOf(cell);
  if (BLOCK_WORDS.test(letters)) return "block";
  return ALLOW_WORDS.test(letters) ? "allow" : undefined;
}
