// Whatever people and the gateway write, every view stays within Slack's limits and their text stays text.
import fc from "fast-check";
import { expect, test } from "vitest";
import { entriesView, listsView } from "../../src/features/browse/view.ts";
import { importModal, previewView } from "../../src/features/files/import-view.ts";
import { historyView } from "../../src/features/history/view.ts";
import { homeView } from "../../src/features/home/view.ts";
import { pickModal } from "../../src/features/lookup/pick-view.ts";
import { lookupView, sharedLookupView } from "../../src/features/lookup/view.ts";
import { expiringView } from "../../src/features/reminders/view.ts";
import { checkMessage, checkView } from "../../src/sandbox/slack/index.ts";
import { BUDGET, inParts, shortened } from "../../src/slack/views/budget.ts";
import { changeView, changeWithResultsView } from "../../src/slack/views/change.ts";
import { changeModal } from "../../src/slack/views/forms.ts";
import { briefView, delayView, pointerView } from "../../src/slack/views/notices.ts";
import { problemView, refusalView } from "../../src/slack/views/refusals.ts";
import { pendingView } from "../../src/slack/views/requests.ts";
import { resultGroups, resultsView } from "../../src/slack/views/results.ts";

const NOW = Date.UTC(2027, 0, 1);
const PING = "<!channel>";
const ORIGIN = { userId: "U1", channel: "C1", thread: null, responseUrl: null };
const { constantFrom: oneOf, record, constant } = fc;

const maybe = (arbitrary) => fc.option(arbitrary, { freq: 3 });
/** Often at the limit, since that is where a view breaks. */
const upTo = (arbitrary, max, minLength = 0) =>
  fc.oneof(
    fc.array(arbitrary, { minLength, maxLength: Math.min(3, max) }),
    arbitrary.map((one) => Array(max).fill(one)),
  );
const text = (max) =>
  fc
    .tuple(oneOf("&", "*a*", "🎉", "<http://a|b>", "é", " "), oneOf(1, max))
    .map(([unit, times]) => [...(PING + unit.repeat(times))].slice(0, max).join(""));
const time = fc.integer({ min: NOW - 1e10, max: NOW + 1e10 });
const field = oneOf("email", "ip", "card", "cardholder", "customer");
const value = record({ field, value: text(150) });
const list = record({
  version: oneOf("v1", "v2"),
  id: fc.uuid(),
  name: text(250),
  role: oneOf("block", "allow", null),
  field,
});
const entry = record({
  id: fc.uuid(),
  list,
  field,
  value: text(150),
  description: maybe(text(255)),
  createdBy: maybe(text(255)),
  createdAt: maybe(time),
  expiresAt: maybe(time),
  deletedAt: maybe(time),
});
const failure = record({ kind: oneOf("invalid", "unavailable"), detail: text(200) });
const gaps = upTo(record({ name: text(250), version: constant("v2"), listId: fc.uuid(), failure }), 20);
const expiry = fc.oneof(
  constant({ kind: "never" }),
  constant({ kind: "duration", amount: 1200, unit: "hour" }),
  record({ kind: constant("at"), at: time }),
);
const warnings = record({ others: upTo(entry, 8), unchecked: upTo(text(250), 20) });
const plan = fc.oneof(
  record({ kind: constant("add"), list, expiry, description: maybe(text(250)) }),
  record({ kind: constant("remove"), entries: upTo(entry, 8), restore: maybe(entry) }),
);
const outcome = fc.oneof(
  record({ kind: oneOf("added", "extended", "already_listed"), entry, replaced: maybe(entry), warnings }),
  record({ kind: oneOf("removed", "not_listed"), entries: upTo(entry, 8), restored: maybe(entry), warnings }),
  record({
    kind: constant("failed"),
    failure,
    unconfirmed: fc.boolean(),
    removed: upTo(entry, 8),
    restored: maybe(entry),
    lost: maybe(entry),
  }),
);
const item = record({
  position: fc.nat(),
  progress: constant(null),
  value,
  plan,
  outcome: maybe(outcome),
  standing: record({ entries: upTo(entry, 8), gaps }),
});
const change = record({
  id: constant("chg_1"),
  actor: constant({ kind: "person", id: "U1" }),
  status: oneOf("pending", "pending", "approved", "applied", "partly_applied", "failed", "rejected"),
  ask: fc.oneof(
    record({ kind: constant("add"), destination: constant({ role: "block" }), expiry, description: maybe(text(250)) }),
    record({ kind: constant("remove"), reason: maybe(text(250)) }),
    record({ kind: constant("import"), fileName: text(255), standing: constant("1 new") }),
  ),
  ...{
    createdAt: time,
    lapsesAt: time,
    decision: maybe(oneOf("approved", "rejected")),
    decidedAt: maybe(time),
    decidedBy: maybe(constant("U2")),
    undoUntil: maybe(time),
  },
  reasons: constant(["allow", "bulk"]),
  trouble: maybe(record({ failure, since: time })),
  refusal: fc.oneof(
    record({ kind: constant("unchecked"), failure }),
    record({ kind: constant("invalid"), problem: text(400) }),
  ),
});
const summary = fc.tuple(change, upTo(item, 100, 1), oneOf(0, 99_900)).map(([base, items, more]) => ({
  change: { ...base, size: items.length + more },
  items,
  totals: { added: 1, failed: 1 },
  histories: [],
  removedSince: 1,
  url: "https://a.example/p1",
}));
const event = record({
  seq: fc.nat(),
  at: time,
  type: constant("added"),
  actorId: constant("U1"),
  detail: record({ values: upTo(value, 100), entry, note: text(400) }),
});
const verdict = oneOf("blocked", "conflict", "not_listed", "unknown");
const order = record({
  id: text(255),
  status: text(50),
  amount: fc.nat(),
  currency: oneOf("JPY", "eur", "?"),
  cards: upTo(record({ brand: text(20) }), 30),
  unusable: upTo(record({ field, reason: text(200) }), 30),
});
const answer = record({ query: upTo(value, 3, 1), verdict, entries: upTo(entry, 40), gaps });
const lookup = record({
  answers: upTo(answer, 100),
  events: upTo(event, 4),
  order: maybe(order),
  at: constant(NOW),
  canShare: fc.boolean(),
}).map((each) => ({ ...each, events: each.answers.length === 1 ? each.events : [] }));
const row = record({ ref: constant("v1:1"), entry, addedAt: time });
const paging = { id: "sheet_1", previousId: "sheet_0", number: 2 };
const viewing = { now: NOW, approvalFor: ["unblock"], prefix: "" };
const approvers = { users: Array.from({ length: 400 }, (_, n) => `U${n}`), groups: ["S1"] };

const VIEWS = {
  change: summary.map((each) => changeView({ ...each, approvers, ...viewing })),
  results: summary.map((each) => resultsView(each, resultGroups(each, each.items.slice(0, 15), viewing)[0], viewing)),
  "a change in a thread": summary.map(
    (each) => changeWithResultsView({ ...each, approvers, ...viewing }) ?? problemView(""),
  ),
  notices: summary.chain((each) =>
    oneOf(
      briefView(each, each.url),
      delayView(each, each.now),
      pointerView(each, "C1", null),
      refusalView(each, null, ""),
    ),
  ),
  problem: text(5_000).map(problemView),
  pending: upTo(summary, 5).map((requests) => pendingView(requests, 1, true, { id: "U2", canDecide: true })),
  entries: fc
    .tuple(upTo(entry, 10), gaps, text(150))
    .map(([entries, unread, contains]) =>
      entriesView({ entries, gaps: unread, next: {}, read: 5 }, { contains }, paging, viewing),
    ),
  lists: fc.tuple(upTo(list, 300), gaps).map(([lists, unread]) =>
    listsView(
      lists,
      lists.map(({ name }) => name),
      unread,
    ),
  ),
  history: fc
    .tuple(upTo(fc.oneof(event, summary), 10), maybe(text(150)))
    .map(([rows, value]) => historyView(rows, { value }, paging, true)),
  lookup: lookup.chain((each) =>
    oneOf(lookupView(each, "sheet_1", 0, viewing), sharedLookupView(each, 0, "U1", viewing)),
  ),
  reminder: upTo(row, 500, 1).map((rows) => expiringView(rows, "rem_1", NOW)),
  preview: record({
    fileName: text(255),
    reading: upTo(text(600), 10),
    plan: record({
      items: upTo(item, 20),
      skipped: upTo(record({ row: fc.nat(), reason: text(400) }), 20),
      counts: constant({ new: 1 }),
      reasons: constant(["bulk"]),
      gatewayCalls: fc.nat(),
      unchecked: upTo(text(250), 20),
    }),
    draftId: maybe(constant("chg_1")),
    callsPerSecond: constant(10),
  }).map(previewView),
  forms: fc
    .tuple(
      record({
        action: oneOf("add", "remove"),
        role: oneOf("block", null),
        listName: maybe(text(250)),
        values: upTo(text(150), 100),
        expiry: maybe(expiry),
        description: text(5_000),
        doubt: text(300),
      }),
      fc.array(list, { maxLength: 150, size: "max" }),
    )
    .chain(([draft, lists]) => oneOf(changeModal(draft, lists, ORIGIN), importModal(lists, ORIGIN))),
  pick: fc
    .tuple(
      record({
        choices: upTo(record({ value, verdict, caution: maybe(constant("protected")) }), 100),
        orders: upTo(order, 5),
        unusable: constant([]),
        gaps,
        notes: upTo(text(300), 9),
        description: text(1_500),
      }),
      fc.boolean(),
    )
    .map(([picking, canBlock]) => pickModal(picking, { origin: ORIGIN }, canBlock)),
  home: record({
    canChange: fc.boolean(),
    toDecide: upTo(summary, 6),
    ownRequests: upTo(summary, 4),
    recent: upTo(summary, 5),
    expiring: upTo(row, 5),
  }).map((home) => homeView({ ...home, prefix: "", now: NOW })),
};

function* markupIn(node) {
  if (node?.type === "mrkdwn") yield node.text;
  else if (typeof node === "object") for (const child of Object.values(node ?? {})) yield* markupIn(child);
}

const sizeOf = ({ blocks }) => JSON.stringify(blocks).length;
const buttonsIn = (...messages) =>
  messages.flatMap(({ blocks }) =>
    blocks.flatMap((block) => (block.type === "actions" ? block.elements : (block.accessory ?? []))),
  );

/** As the messenger sends it: in parts within the budget, or shortened if Slack refuses it. No button is ever lost. */
function expectToBeSendable(view) {
  const parts = inParts(view);
  const fallback = shortened(view, 0);
  expect(Math.max(...parts.map(sizeOf))).toBeLessThan(BUDGET);
  expect([...parts, fallback].flatMap(checkMessage)).toEqual([]);
  expect(buttonsIn(...parts)).toEqual(buttonsIn(view));
  expect(buttonsIn(fallback)).toEqual(buttonsIn(view));
}

test("a change's message is always one message, and shows every value that has no file", () => {
  fc.assert(
    fc.property(summary, (each) => {
      const view = changeView({ ...each, approvers, ...viewing });
      const values = view.blocks
        .flatMap(({ type, elements }) => (type === "rich_text" ? elements[0].elements : []))
        .filter(({ style }) => style?.code)
        .map(({ text }) => text);
      expect(sizeOf(view)).toBeLessThan(BUDGET);
      expect(values.slice(0, 10)).toEqual(each.items.slice(0, 10).map(({ value }) => value.value));
    }),
    { seed: 20_270_131, numRuns: 60, endOnFailure: true },
  );
});

test.each(Object.entries(VIEWS))("%s", (_, views) => {
  fc.assert(
    fc.property(views, (view) => {
      expect(view.type ? checkView(view) : checkMessage(view)).toEqual([]);
      if (!view.type) expectToBeSendable(view);
      expect([view.text ?? "", ...markupIn(view)].filter((markup) => markup.includes(PING))).toEqual([]);
    }),
    { seed: 20_270_131, numRuns: 60, endOnFailure: true },
  );
});
