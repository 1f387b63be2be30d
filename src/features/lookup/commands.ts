// What follows `lookup`, and the three commands about an order.

import { detectField } from "../../core/domain/parse-value.ts";
import { ok, type Parsed, type Problem, parseDescription, problem, syntaxProblem } from "../../core/domain/text.ts";
import { Scanner } from "../../core/input/scanner.ts";
import { parseQueries, type Query } from "../../core/input/typed-values.ts";
import { type Opening, opening } from "../../slack/feature.ts";
import { ORDER, type OrderCommand } from "../../slack/parsing/change-command.ts";
import { MAX_PROSE_LENGTH } from "../../slack/parsing/change-text.ts";
import { readExpiry } from "../../slack/parsing/time/expiry.ts";
import { shapeOf } from "../../slack/parsing/values.ts";

/** An id that says what it is. */
const ORDER_ID = /^ord(?:er)?[_-][\w-]*\d/i;

const ONE_ORDER = "Name one order at a time: each has a form of its own, in which you tick its values.";

const NO_ORDER_ID = "Put the order's id after the word order.";

export function takesAnOrder(scanner: Scanner): boolean {
  const text = scanner.peek()?.text ?? "";
  return scanner.take(ORDER) !== null || (ORDER_ID.test(text) && !detectField(text));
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

export function parseBlockOrder(scanner: Scanner, { now }: { now: number }): Problem | Opening {
  const id = scanner.word()?.text;
  if (!id) return opening<OrderForm>({ kind: "order_form", verb: "block" });
  const whole = parseDescription(scanner.rest);
  if (!whole.ok && scanner.rest.length > MAX_PROSE_LENGTH) return whole;
  const timed = readExpiry(scanner.rest, now);
  if (!timed.ok) return timed;
  if (startsWithAnotherOrder(timed.value.description, id)) return problem(ONE_ORDER);
  const description = parseDescription(timed.value.description);
  if (!description.ok) return description;
  return opening<OrderCommand>({ kind: "block_order", id, expiry: timed.value.expiry, description: description.value });
}

export function parseUnblockOrder(scanner: Scanner): Problem | Opening {
  const id = scanner.word()?.text;
  if (!id) return opening<OrderForm>({ kind: "order_form", verb: "unblock" });
  if (startsWithAnotherOrder(scanner.rest, id)) return problem(ONE_ORDER);
  const reason = parseDescription(scanner.rest);
  return reason.ok ? opening<OrderCommand>({ kind: "unblock_order", id, reason: reason.value }) : reason;
}

/** Asks for the id that `block order` or `unblock order` was typed without. */
export interface OrderForm {
  kind: "order_form";
  verb: "block" | "unblock";
}

export function parseOrderId(scanner: Scanner): Parsed<string> {
  const id = scanner.word()?.text;
  if (!id) return syntaxProblem(NO_ORDER_ID);
  return scanner.isDone ? ok(id) : syntaxProblem("Look up one order at a time, by its id alone.");
}

export function parseLookup(scanner: Scanner): Parsed<{ queries: Query[] }> | Opening {
  const queries = parseQueries(scanner.field(), scanner.rest);
  if (!queries.ok) return queries;
  return queries.value.length > 0 ? ok({ queries: queries.value }) : opening({ kind: "lookup_form" });
}
