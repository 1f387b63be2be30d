import { CARD_NUMBER_PROBLEM, hasCardNumber } from "../../domain/card-numbers.ts";
import type { Ask } from "../../domain/change.ts";
import type { Role } from "../../domain/entry.ts";
import { NEVER, type TypedExpiry } from "../../domain/expiry.ts";
import type { Field } from "../../domain/fields.ts";
import { ok, type Parsed, problem } from "../../domain/parsed.ts";
import { parseDescription, quoted } from "../../domain/text.ts";
import type { Value } from "../../domain/value.ts";
import { readChangeText } from "./change-text.ts";
import { takeExpiry } from "./expiry-text.ts";
import { fromMarkup } from "./markup.ts";
import { Scanner } from "./scanner.ts";
import { parseQueries, parseValues, type Query } from "./value-lists.ts";

/** Room for 100 values of the greatest length, with a reason. */
export const MAX_COMMAND_LENGTH = 16_000;

export interface ChangeRequest {
  ask: Extract<Ask, { kind: "add" | "remove" }>;
  values: Value[];
}

/** What was understood of a change that is not complete, to fill the modal with. */
export interface Draft {
  action: "add" | "remove";
  role: Role | null;
  listName?: string | null;
  field?: Field | null;
  values?: string[];
  expiry?: TypedExpiry | null;
  description?: string | null;
  doubt?: string | null;
}

/** The commands that open a modal, which only a slash command or a click may do. */
export type ModalCommand =
  | { kind: "form"; draft: Draft }
  | { kind: "block_order"; id: string; expiry: TypedExpiry | null; description: string | null }
  | { kind: "lookup_form" | "import" };

export type Command =
  | ModalCommand
  | ({ kind: "change" } & ChangeRequest)
  | { kind: "lookup"; queries: Query[] }
  | { kind: "lookup_order"; id: string }
  | { kind: "list" | "export"; filters: string }
  | { kind: "history" | "export_history"; query: Query | null }
  | { kind: "lists" | "pending" | "status" | "help" };

/** Reads a whole command, starting with its verb: `block a@example.com 7d`. */
export function parseCommand(markup: string): Parsed<Command> {
  // Link markup can triple the length of what was typed.
  const text = markup.length > 3 * MAX_COMMAND_LENGTH ? markup : fromMarkup(markup);
  if (text.length > MAX_COMMAND_LENGTH) {
    return problem(`That is too long: the limit is ${MAX_COMMAND_LENGTH.toLocaleString("en")} characters.`);
  }
  if (hasCardNumber(text)) return problem(CARD_NUMBER_PROBLEM);
  const scanner = new Scanner(text);
  scanner.take(/^please\b/i);
  const verb = scanner.take(/^\/?(\S+)/)?.[1]?.toLowerCase() ?? "help";
  if (/^\s*help\s*$/i.test(scanner.rest)) return ok({ kind: "help" });
  switch (verb) {
    case "block":
      return scanner.take(ORDER)
        ? parseBlockOrder(scanner)
        : parseChange(scanner.rest, { action: "add", role: "block" });
    case "allow":
      return parseChange(scanner.rest, { action: "add", role: "allow" });
    case "unblock":
    case "remove":
    case "delete":
      return parseChange(scanner.rest, { action: "remove", role: verb === "unblock" ? "block" : null });
    case "lookup":
      return parseLookup(scanner);
    case "history":
      return parseHistory(scanner);
    case "list":
    case "export":
      return ok({ kind: verb, filters: scanner.rest });
    case "import":
    case "lists":
    case "pending":
    case "status":
    case "help":
      return ok({ kind: verb });
    default:
      return problem(`${quoted(verb)} is not a command. Ask for help to see them all.`);
  }
}

const ORDER = /^order(?:[ _]id)?(?::|(?=$|\s))/i;
const NO_ORDER_ID = "Put the order's id after the word order.";

function parseChange(text: string, { action, role }: Draft): Parsed<Command> {
  const read = readChangeText(text);
  if (!read.ok) return read;
  const { field, values: words, expiry, listName, reason, doubt } = read.value;
  if (action === "remove" && expiry !== null) return problem("A removal has no expiry: the entry is gone for good.");
  const description = parseDescription(reason);
  if (doubt !== null || words.length === 0) {
    const draft = {
      action,
      role,
      listName,
      field,
      values: words.map(({ text }) => text),
      expiry,
      doubt,
      description: reason,
    };
    return ok({ kind: "form", draft });
  }
  const values = parseValues(field, words);
  if (!values.ok) return values;
  if (!description.ok) return description;
  if (action === "remove" || role === null) {
    return ok({
      kind: "change",
      values: values.value,
      ask: { kind: "remove", role, listName, reason: description.value },
    });
  }
  const destination = listName === null ? { role } : { role, name: listName };
  const ask = { kind: "add", destination, expiry: expiry ?? NEVER, description: description.value } as const;
  return ok({ kind: "change", values: values.value, ask });
}

function parseBlockOrder(scanner: Scanner): Parsed<Command> {
  const id = scanner.word()?.text;
  if (!id) return problem(NO_ORDER_ID);
  const expiry = takeExpiry(scanner);
  if (expiry?.ok === false) return expiry;
  const description = parseDescription(scanner.rest);
  if (!description.ok) return description;
  return ok({ kind: "block_order", id, expiry: expiry?.value ?? null, description: description.value });
}

function parseLookup(scanner: Scanner): Parsed<Command> {
  if (scanner.take(ORDER)) {
    const id = scanner.word()?.text;
    if (!id) return problem(NO_ORDER_ID);
    return scanner.isDone ? ok({ kind: "lookup_order", id }) : problem("Look up one order at a time.");
  }
  const queries = parseQueries(scanner.field(), scanner.rest);
  if (!queries.ok) return queries;
  return ok(queries.value.length > 0 ? { kind: "lookup", queries: queries.value } : { kind: "lookup_form" });
}

function parseHistory(scanner: Scanner): Parsed<Command> {
  const kind = scanner.take(/^export(?=$|\s)/i) ? "export_history" : "history";
  const queries = parseQueries(scanner.field(), scanner.rest);
  if (!queries.ok) return queries;
  const [query = null, another] = queries.value;
  return another ? problem("History takes one value at a time.") : ok({ kind, query });
}
