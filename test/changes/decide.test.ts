import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { decide } from "../../src/core/changes/decide.ts";
import { UNDO_WINDOW_MS } from "../../src/core/domain/change.ts";

const NOW = 1_000_000;
const AUTHOR = { id: "author", email: "author@example.com", isApprover: false };
const COLLEAGUE = { id: "colleague", email: null, isApprover: false };
const APPROVER = { id: "approver", email: "approver@example.com", isApprover: true };

const changeIn = (state) =>
  Object.freeze({
    ...{ id: "chg_1", ask: { kind: "add" }, size: 1, actor: { kind: "person", id: AUTHOR.id }, retries: 0 },
    ...{ reasons: null, decision: null, decidedBy: null, stoppedBy: null, statusBeforeRetry: null, undoUntil: null },
    ...state,
  });

const STATES = {
  draft: { status: "draft" },
  "cancelled draft": { status: "draft", stoppedBy: AUTHOR.id },
  received: { status: "received" },
  retried: { status: "received", statusBeforeRetry: "partly_applied", retries: 1 },
  pending: { status: "pending", reasons: ["allow"], lapsesAt: NOW + 1 },
  overdue: { status: "pending", reasons: ["allow"], lapsesAt: NOW },
  "pending after Retry": { status: "pending", reasons: ["allow"], lapsesAt: NOW + 1, statusBeforeRetry: "failed" },
  approved: { status: "approved", reasons: [] },
  stopping: { status: "approved", reasons: [], stoppedBy: AUTHOR.id },
  refused: { status: "refused", refusal: { kind: "no_email" } },
  unchecked: { status: "refused", refusal: { kind: "unchecked", failure: { kind: "unavailable" } } },
  rejected: { status: "rejected", decision: "rejected", decidedBy: APPROVER.id },
  withdrawn: { status: "withdrawn" },
  lapsed: { status: "lapsed" },
  applied: { status: "applied" },
  partly_applied: { status: "partly_applied" },
  failed: { status: "failed" },
};

const INPUTS = {
  start: {},
  authorise: { isItsTurn: true },
  find_needless: {},
  hold: { reasons: ["allow"], fingerprint: "f", ttlMs: 1_000, shown: [] },
  refuse: { refusal: { kind: "no_email" } },
  approve: { by: APPROVER },
  reject: { by: APPROVER },
  withdraw: { by: AUTHOR },
  lapse: {},
  explain: { by: AUTHOR, reason: "why" },
  stop: { by: AUTHOR },
  finish: { totals: { added: 1 }, items: [] },
  finish_erasing: {},
  retry: { by: AUTHOR, hasFailures: true },
};

const fromRunning = (status) => ({ received: status, retried: status, approved: status, stopping: status });

/** For each input, the states that take it and the status that each comes to. No other state takes it. */
const TRANSITIONS = {
  start: { draft: "received" },
  authorise: fromRunning("approved"),
  find_needless: fromRunning("approved"),
  hold: fromRunning("pending"),
  refuse: { ...fromRunning("refused"), retried: "partly_applied" },
  approve: { pending: "approved", "pending after Retry": "approved" },
  reject: { pending: "rejected", "pending after Retry": "failed" },
  withdraw: { pending: "withdrawn", "pending after Retry": "failed" },
  lapse: { overdue: "lapsed" },
  explain: { pending: "pending", overdue: "pending", "pending after Retry": "pending" },
  stop: { approved: "approved" },
  finish: { approved: "applied", stopping: "applied" },
  finish_erasing: { approved: "applied", stopping: "applied" },
  retry: { unchecked: "received", applied: "received", partly_applied: "received", failed: "received" },
};

const decided = (state, kind, input = {}, change = {}) =>
  decide(changeIn({ ...STATES[state], ...change }), { kind, ...INPUTS[kind], ...input }, NOW);

test.each(Object.keys(INPUTS))("%s is taken only in its own states", (kind) => {
  const moves = Object.keys(STATES).flatMap((state) => {
    const result = decided(state, kind);
    return result.kind === "transition" ? [[state, result.patch.status ?? STATES[state].status]] : [];
  });
  expect(Object.fromEntries(moves)).toEqual(TRANSITIONS[kind]);
});

describe("who may click", () => {
  const PEOPLE = { author: AUTHOR, colleague: COLLEAGUE, approver: APPROVER };

  test.each([
    ["approve", "pending", "author", "own_request"],
    ["reject", "pending", "author", "own_request"],
    ["withdraw", "pending", "approver", "not_yours"],
    ["stop", "approved", "colleague", "not_yours"],
    ["stop", "approved", "approver", "transition"],
    ["retry", "failed", "colleague", "not_yours"],
    ["retry", "failed", "approver", "transition"],
    ["explain", "pending", "approver", "not_your_reason"],
    ["explain", "rejected", "approver", "transition"],
    ["explain", "rejected", "author", "not_your_reason"],
  ])("%s of a change that is %s, by the %s: %s", (kind, state, who, expected) => {
    expect(decided(state, kind, { by: PEOPLE[who] }).kind).toBe(expected);
  });

  test.each([
    ["withdraw", "pending"],
    ["stop", "approved"],
    ["retry", "failed"],
  ])("any operator may %s for a rule, and none for an actor of an unknown kind", (kind, state) => {
    const clickFor = (actor) => decided(state, kind, { by: COLLEAGUE }, { actor }).kind;
    expect(clickFor({ kind: "rule", id: "rule:1" })).toBe("transition");
    expect(clickFor({ kind: "workflow", id: COLLEAGUE.id })).toBe("not_yours");
  });
});

test.each([
  [{ added: 2 }, "applied"],
  [{ added: 1, failed: 1 }, "partly_applied"],
  [{ stopped: 2 }, "partly_applied"],
  [{ failed: 2 }, "failed"],
])("a change that ends with %o is %s", (totals, status) => {
  expect(decided("approved", "finish", { totals })).toMatchObject({ patch: { status }, outcome: status });
});

test("Retry needs something that failed", () => {
  expect(decided("applied", "retry", { hasFailures: false }).kind).toBe("overtaken");
});

test("a request falls due half-way, and a click on it counts only until it lapses", () => {
  expect(decided("received", "hold").patch).toMatchObject({ dueAt: NOW + 500, lapsesAt: NOW + 1_000, lease: null });
  for (const kind of ["approve", "reject", "withdraw"])
    expect(decided("pending", kind).expected).toEqual({ notLapsedAt: NOW });
});

test.each([
  ["a block", "block", {}, NOW + UNDO_WINDOW_MS],
  ["a block after Retry, whose window stays as it was", "block", { undoUntil: NOW - 1 }, NOW - 1],
  ["an import, which has none", "block", { ask: { kind: "import" } }, null],
  ["an allow, which has none", "allow", {}, null],
])("Undo of %s", (_, role, change, undoUntil) => {
  const items = [{ plan: { kind: "add", list: { role } }, outcome: { kind: "added", entry: { expiresAt: null } } }];
  expect(decided("approved", "finish", { items }, change).patch.undoUntil).toBe(undoUntil);
});

test("only a transition writes the status of a recorded change", () => {
  const filesWith = (pattern) =>
    readdirSync("src", { recursive: true }).filter(
      (path) =>
        path.endsWith(".ts") && !/migrations/.test(path) && pattern.test(readFileSync(join("src", path), "utf8")),
    );
  expect(filesWith(/updateTable\("changes"\)|update changes\b/)).toEqual([join("core", "store", "changes.ts")]);
  expect(filesWith(/\bchanges\.move\(/)).toEqual([join("core", "changes", "events.ts")]);
});
