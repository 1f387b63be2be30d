import { CARD_NUMBER_PROBLEM, hasCardNumber } from "../../core/domain/card-numbers.ts";
import type { ChangeRequest } from "../../core/domain/change.ts";
import type { Role } from "../../core/domain/entry.ts";
import { NEVER, type TypedExpiry } from "../../core/domain/expiry.ts";
import type { Field } from "../../core/domain/fields.ts";
import { maskedProse, masksInWords } from "../../core/domain/masks.ts";
import { detectField } from "../../core/domain/parse-value.ts";
import { ok, type Parsed, problem, syntaxProblem } from "../../core/domain/parsed.ts";
import { parseDescription, quoted } from "../../core/domain/text.ts";
import { keyOf, type Value } from "../../core/domain/value.ts";
import { Scanner } from "../../core/input/scanner.ts";
import {
  parseQueries,
  parseTypedValue,
  parseValues,
  type Query,
  type TypedValue,
} from "../../core/input/typed-values.ts";
import { type HistoryRequest, parseHistoryRequest } from "../../features/history/request.ts";
import { parseValueToErase } from "../../features/privacy/command.ts";
import { type ChangeText, MAX_PROSE_LENGTH, readChangeText } from "./change-text.ts";
import { fromMarkup } from "./markup.ts";
import { readExpiry } from "./time/expiry.ts";
import { shapeOf } from "./values.ts";
import { asksForARemoval } from "./verbs.ts";

/** Room for 100 values of the greatest length, with a reason. */
export const MAX_COMMAND_LENGTH = 16_000;

/** Far beyond any value. The patterns that read a word take time by the square of its length. */
const MAX_WORD_LENGTH = 600;

export interface TypedChange {
  ask: Extract<ChangeRequest, { kind: "add" | "remove" | "erase" }>;
  values: Value[];
}

/** What was understood of a change that is not complete, to fill the modal with. */
export interface Draft {
  action: "add" | "remove";
  role: Role | null;
  listName?: string | null;
  field?: Field | null;
  /** The field is left unchosen, since nothing suggests one. */
  needsField?: boolean;
  values?: string[];
  expiry?: TypedExpiry | null;
  description?: string | null;
  doubt?: string | null;
}

type OrderCommand =
  | { kind: "block_order"; id: string; expiry: TypedExpiry | null; description: string | null }
  | { kind: "unblock_order"; id: string; reason: string | null };

/** The commands that open a modal, which only a slash command or a click may do. */
export type ModalCommand =
  /** `asOrder` is the same command, if its one bare id is an order's. */
  | { kind: "form"; draft: Draft; asOrder?: OrderCommand }
  | OrderCommand
  | { kind: "order_form"; verb: "block" | "unblock" }
  | { kind: "lookup_form" | "import" };

export type Command =
  | ModalCommand
  | ({ kind: "change"; offers: Draft[] } & TypedChange)
  | { kind: "lookup"; queries: Query[] }
  | { kind: "lookup_order"; id: string }
  | { kind: "erase"; value: Value }
  | { kind: "list" | "search" | "export"; filters: string }
  | ({ kind: "history" | "export_history" } & HistoryRequest)
  | { kind: "lists" | "pending" | "stats" | "status" | "help" };

/** Reads a whole command, starting with its verb: `block a@example.com 7d`. */
export function parseCommand(markup: string, now = Date.now()): Parsed<Command> {
  // Link markup can triple the length of what was typed.
  const text = markup.length > 3 * MAX_COMMAND_LENGTH ? markup : fromMarkup(markup);
  if (text.length > MAX_COMMAND_LENGTH) {
    return problem(`That is too long: the limit is ${MAX_COMMAND_LENGTH.toLocaleString("en")} characters.`);
  }
  if (hasCardNumber(text)) return problem(CARD_NUMBER_PROBLEM);
  const endless = text.split(/[\s,;]/).find(({ length }) => length > MAX_WORD_LENGTH);
  if (endless) return problem(`${quoted(endless)} is too long to be a value or part of a description.`);
  const scanner = new Scanner(text);
  const verb = takeVerb(scanner);
  if (/^\s*help\s*$/i.test(scanner.rest)) return ok({ kind: "help" });
  switch (verb) {
    case "block":
      return takesAnOrder(scanner)
        ? parseBlockOrder(scanner, now)
        : parseChange(scanner.rest, { action: "add", role: "block" }, now);
    case "allow":
      return parseChange(scanner.rest, { action: "add", role: "allow" }, now);
    case "unblock":
      return takesAnOrder(scanner)
        ? parseUnblockOrder(scanner)
        : parseChange(scanner.rest, { action: "remove", role: "block" }, now);
    case "remove":
    case "delete":
      return parseChange(scanner.rest, { action: "remove", role: null }, now);
    case "lookup":
      return parseLookup(scanner);
    case "erase": {
      const value = parseValueToErase(scanner);
      return value.ok ? ok({ kind: "erase", value: value.value }) : value;
    }
    case "history":
      return parseHistory(scanner, markup);
    case "list":
    case "search":
    case "export":
      return ok({ kind: verb, filters: scanner.rest });
    case "import":
    case "lists":
    case "pending":
    case "stats":
    case "status":
    case "help":
      return ok({ kind: verb });
    default:
      return syntaxProblem(`${quoted(verb)} is not a command.`);
  }
}

export function takeVerb(scanner: Scanner): string {
  scanner.take(/^please\b/i);
  return scanner.take(/^\/?(\S+)/)?.[1]?.toLowerCase() ?? "help";
}

const ORDER = /^order(?:[ _]id)?(?::|(?=$|\s))/i;
/** An id that says what it is. */
const ORDER_ID = /^ord(?:er)?[_-][\w-]*\d/i;
const ONE_ORDER = "Name one order at a time: each has a form of its own, in which you tick its values.";
const NO_EXPIRY = "A removal has no expiry. Leave the time out, or put the reason in quotes.";
const NOT_AN_ADDITION =
  "This command adds to a list. To take a value off one, use unblock, or remove for any list, the allow list included.";
const NO_ORDER_ID = "Put the order's id after the word order.";

/** "remove a@example.com from the allow list" must not lift a block too. */
const FROM_A_SIDE = /\bfrom (?:the )?(?:(allow|white|pass)|block|black|reject)(?:[ -]?list|\s*$)/i;
const MOST_OFFERS = 5;

function parseChange(text: string, { action, role: verbRole }: Draft, now: number): Parsed<Command> {
  if (ORDER.test(text.trim())) return problem("Look the order up to see its values, and then name the ones you mean.");
  if (action === "add" && asksForARemoval(new Scanner(text).word()?.text ?? "")) return problem(NOT_AN_ADDITION);
  const side = verbRole === null ? FROM_A_SIDE.exec(text) : null;
  const read = readChangeText(side ? text.replace(FROM_A_SIDE, "") : text, now, action === "add");
  if (!read.ok) return read;
  const { values: words, expiry, listName, doubt } = read.value;
  if (action === "remove" && expiry !== null && expiry.kind !== "never" && doubt === null) return problem(NO_EXPIRY);
  const role = verbRole ?? (side && (side[1] ? "allow" : "block"));
  const draft = draftOf({ action, role }, read.value);
  const form = ok<Command>({ kind: "form", draft, asOrder: asOrder(draft) });
  if (!read.value.hasSureValues) return form;

  // What the form could only refuse is refused now.
  const values = parseValues(words);
  if (!values.ok) return values;
  const description = parseDescription(read.value.description);
  if (!description.ok) return description;
  if (doubt !== null) return form;
  const offers = offersFor(read.value.related, values.value, { action, role, listName, expiry });
  const change = { kind: "change", values: values.value, offers } as const;
  if (action === "remove" || role === null)
    return ok({ ...change, ask: { kind: "remove", role, listName, reason: description.value } });
  const destination = listName === null ? { role } : { role, name: listName };
  return ok({ ...change, ask: { kind: "add", destination, expiry: expiry ?? NEVER, description: description.value } });
}

function draftOf({ action, role }: Draft, read: ChangeText): Draft {
  const { values, listName, expiry, description, needsField } = read;
  const [only = null, another] = new Set(values.map(({ field }) => field));
  const field = values.length === 0 ? read.field : another === undefined ? only : null;
  const lines = values.map((value) => {
    const text = value.isQuoted && value.field !== "cardholder" ? `"${value.text}"` : value.text;
    return value.field === field || value.field === null || detectField(value.text) ? text : `${value.field} ${text}`;
  });
  const doubt =
    action === "remove" && expiry !== null && expiry.kind !== "unclear"
      ? `${read.doubt ?? ""} ${NO_EXPIRY}`.trim()
      : read.doubt;
  return { action, role, listName, field, needsField, values: lines, expiry, description, doubt };
}

/** A form for each value that the description names, to change it in the same way. */
function offersFor(related: TypedValue[], changed: Value[], alike: Draft): Draft[] {
  const seen = new Set(changed.map(keyOf));
  const values = related
    .map((word) => parseTypedValue(word.field, word))
    .flatMap((parsed) =>
      parsed.ok && !seen.has(keyOf(parsed.value)) && seen.add(keyOf(parsed.value)) ? [parsed.value] : [],
    );
  const description = masksInWords(maskedProse(`Linked to ${changed[0]?.value}`));
  return values.slice(0, MOST_OFFERS).map(({ field, value }) => ({ ...alike, field, values: [value], description }));
}

function takesAnOrder(scanner: Scanner): boolean {
  const text = scanner.peek()?.text ?? "";
  return scanner.take(ORDER) !== null || (ORDER_ID.test(text) && !detectField(text));
}

function asOrder({
  action,
  role,
  needsField,
  values = [],
  expiry = null,
  description,
}: Draft): OrderCommand | undefined {
  const [id = "", another] = values;
  if (role !== "block" || !needsField || another !== undefined || !/^[^\s@"]*\d[^\s@"]*$/.test(id)) return undefined;
  return action === "add"
    ? { kind: "block_order", id, expiry, description: description || null }
    : { kind: "unblock_order", id, reason: description || null };
}

/** Whether the description starts with a second id, which would otherwise be passed over in silence. */
function startsWithAnotherOrder(description: string, id: string): boolean {
  const scanner = new Scanner(description);
  scanner.take(/^(?:and|&|\+) /i);
  scanner.take(ORDER);
  const next = scanner.word()?.text ?? "";
  const isAlike = /\d/.test(next) && shapeOf(next) === shapeOf(id) && (next.length > 3 || next.length === id.length);
  return isAlike || ORDER_ID.test(next) || /^\d{5,}$/.test(next);
}

function parseBlockOrder(scanner: Scanner, now: number): Parsed<Command> {
  const id = scanner.word()?.text;
  if (!id) return ok({ kind: "order_form", verb: "block" });
  const whole = parseDescription(scanner.rest);
  if (!whole.ok && scanner.rest.length > MAX_PROSE_LENGTH) return whole;
  const timed = readExpiry(scanner.rest, now);
  if (!timed.ok) return timed;
  if (startsWithAnotherOrder(timed.value.description, id)) return problem(ONE_ORDER);
  const description = parseDescription(timed.value.description);
  if (!description.ok) return description;
  return ok({ kind: "block_order", id, expiry: timed.value.expiry, description: description.value });
}

function parseUnblockOrder(scanner: Scanner): Parsed<Command> {
  const id = scanner.word()?.text;
  if (!id) return ok({ kind: "order_form", verb: "unblock" });
  if (startsWithAnotherOrder(scanner.rest, id)) return problem(ONE_ORDER);
  const reason = parseDescription(scanner.rest);
  return reason.ok ? ok({ kind: "unblock_order", id, reason: reason.value }) : reason;
}

function parseLookup(scanner: Scanner): Parsed<Command> {
  if (takesAnOrder(scanner)) {
    const id = scanner.word()?.text;
    if (!id) return syntaxProblem(NO_ORDER_ID);
    return scanner.isDone ? ok({ kind: "lookup_order", id }) : syntaxProblem("Look up one order at a time.");
  }
  const queries = parseQueries(scanner.field(), scanner.rest);
  if (!queries.ok) return queries;
  return ok(queries.value.length > 0 ? { kind: "lookup", queries: queries.value } : { kind: "lookup_form" });
}

function parseHistory(scanner: Scanner, markup: string): Parsed<Command> {
  const kind = scanner.take(/^export(?=$|\s)/i) ? "export_history" : "history";
  const request = parseHistoryRequest(scanner.rest, markup);
  return request.ok ? ok({ kind, ...request.value }) : request;
}
