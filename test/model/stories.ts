// What can happen, as plain data, so that a failing story shrinks to a short one that can be read and replayed.
// A new feature adds its actions here, and says in `actions.ts` how each is done.
import fc from "fast-check";

const { constantFrom: oneOf, record, constant } = fc;
const weighted = (...choices) => fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const sometimes = (share, arbitrary) => weighted([100 - share, constant(null)], [share, arbitrary]);

export const VALUES = ["a@example.com", "b@example.com", "c@example.com"];

/** Mostly the same one, so that people get in each other's way. */
const values = weighted([8, constant([VALUES[0]])], [1, constant([VALUES[1]])], [2, constant(VALUES)]);
const who = weighted(
  [4, constant("operator")],
  [3, constant("colleague")],
  [1, constant("approver")],
  [1, constant("support")],
);
const expiry = oneOf("1h", "2d", "7d", "forever");

/**
 * What goes wrong while an action is carried out, from the call after `skip` others. It strikes `once`; `lingers`,
 * leaving the change in flight while the story goes on; or `lasts` until the bot gives up.
 */
const troubles = {
  call: oneOf("create", "create", "delete", "read", "any"),
  skip: oneOf(0, 0, 1, 1, 2),
  fault: oneOf("refused", "down", "lost reply", "lost reply, then down", "lands late", "killed before", "killed after"),
  spell: oneOf("once", "lingers", "lasts", "lasts"),
};
/** From the call that it strikes, Solidgate is down for everyone and for this long, while the story goes on. */
const outage = record({ ...troubles, spell: constant("lingers"), outage: oneOf("70min", "70min", "4h") });
/** Where Solidgate refuses a duplicate, these come between the delete of an entry and the create of its successor. */
const midwayOutage = oneOf(
  { call: "create", skip: 1, fault: "down" },
  { call: "create", skip: 1, fault: "killed before" },
  { call: "delete", skip: 0, fault: "lost reply" },
  { call: "delete", skip: 0, fault: "killed after" },
).map((moment) => ({ ...moment, spell: "lingers", outage: "70min" }));
const trouble = weighted([12, record(troubles)], [1, outage]);
const slackTrouble = record({
  skip: oneOf(0, 1, 2),
  fault: oneOf("down", "lost reply", "rate limit", "unknown refusal", "killed after"),
});
/** Unless it is `hurried`, the bot does all that it can before the next action. */
const manner = {
  trouble: sometimes(35, trouble),
  slackTrouble: sometimes(10, slackTrouble),
  hurried: sometimes(15, constant(true)),
};

const click = (label) =>
  record({
    do: constant("click"),
    label: constant(label),
    /** Counted back from the latest such button, whether or not its message still shows it. */
    nth: oneOf(0, 0, 0, 1, 2),
    /** Null is whoever the button is meant for. */
    who: sometimes(12, who),
    ...manner,
  });

const importing = record({
  do: constant("import"),
  who,
  values,
  expiry,
  long: sometimes(4, constant(true)),
  removes: sometimes(15, constant(true)),
  ...manner,
});
const previewing = record({
  do: constant("preview a bulk change"),
  who,
  filter: oneOf("contains:example", "contains:example", "block contains:a@", "by:me"),
  expiry: sometimes(50, oneOf("1 hour", "30 days", "Never")),
});

const adding = {
  do: constant("add in the Hub"),
  value: oneOf(VALUES[0], VALUES[0], VALUES[1], "A@Example.com"),
  role: oneOf("block", "block", "allow"),
  named: fc.boolean(),
  expiry,
  /** The second value is also the one that is erased while the first is listed. */
  by: oneOf(null, null, "operator", "operator", VALUES[1]),
  mentions: sometimes(25, constant(VALUES[1])),
};
const inTheHub = record(adding);
const deleteInTheHub = record({ do: constant("delete in the Hub"), nth: oneOf(0, 0, 1) });
const editInTheHub = record({ do: constant("edit in the Hub"), nth: oneOf(0, 0, 0, 1), expiry: sometimes(80, expiry) });
const anyInTheHub = weighted([2, inTheHub], [1, deleteInTheHub], [2, editInTheHub]);
const emptying = record({ do: constant("empty the lists"), for: oneOf("7s", "7s", "1min", "20min") });
const exporting = constant({ do: "export the history", value: VALUES[1] });
const reading = record({ do: oneOf("read the history", "export the history"), value: oneOf(VALUES[0], VALUES[1]) });
const editing = (more) =>
  record({
    do: constant("edit"),
    who,
    nth: oneOf(0, 0, 0, 1, 3),
    expiry: oneOf("Keep as it is", "Keep as it is", "1 hour", "30 days", "Never"),
    keepsWords: sometimes(25, constant(true)),
    /** While the form is open. */
    meanwhile: sometimes(10, editInTheHub),
    ...more,
  });
const settling = constant({ do: "let the mirror settle" });
const signal = record({
  do: constant("signal"),
  /** Orders 0 and 3 have the first value. Orders 0 and 2 have one id, in two sales channels. */
  order: oneOf(0, 0, 3, 1, 2),
  what: oneOf(
    "alert",
    "alert",
    "alert by v2",
    "chargeback",
    "second chargeback",
    "other chargeback",
    "prevention alert",
    "old alert",
  ),
  ...manner,
});
const attack = record({
  do: constant("attack"),
  value: oneOf(VALUES[0], VALUES[0], VALUES[1], VALUES[2]),
  hasPaid: fc.boolean(),
  ...manner,
});
const blockingTheAttack = record({ do: constant("block the attack"), who, ...manner });
const erasing = (more) =>
  record({
    do: constant("erase"),
    who,
    value: oneOf(VALUES[0], VALUES[0], VALUES[1]),
    values: sometimes(20, constant([VALUES[2]])),
    ...more,
  });
const calling = (more) =>
  record({
    do: constant("call"),
    client: oneOf("soar", "soar", "robot", "desk"),
    action: oneOf("block", "block", "allow", "unblock"),
    values,
    expiry,
    namesSecond: sometimes(25, constant(true)),
    isRepeated: sometimes(25, constant(true)),
    hasKey: fc.boolean(),
    ...more,
  });
const waiting = record({ do: constant("wait"), for: oneOf("3s", "20s", "5min", "11min", "25h", "30d") });

const action = weighted(
  [22, record({ do: constant("block"), who, values, expiry, named: sometimes(15, constant(true)), ...manner })],
  [3, record({ do: constant("allow"), who, values, expiry, ...manner })],
  [7, record({ do: oneOf("unblock", "unblock", "remove"), who, values, ...manner })],
  [5, importing],
  [6, calling(manner)],
  [2, previewing],
  // Without an expiry, the default applies.
  [2, record({ do: constant("block"), who, values, ...manner })],
  [2, erasing(manner)],
  [5, editing(manner)],
  [12, click("Undo")],
  [12, click("Retry")],
  [10, click("Approve")],
  ...[
    "Import",
    "Import",
    "Confirm",
    "Remove",
    "Delete",
    "Reject",
    "Withdraw",
    "Stop",
    "Revert",
    "Extend",
    "Restore",
  ].map((label) => [2, click(label)]),
  [3, record({ do: constant("look up"), value: oneOf(...VALUES) })],
  [5, inTheHub],
  [2, deleteInTheHub],
  [3, editInTheHub],
  [1, emptying],
  [3, reading],
  [8, signal],
  [2, attack],
  [1, click("Dismiss")],
  [3, click("Block anyway")],
  [1, click("Cancel")],
  [8, waiting],
  [1, record({ do: oneOf("take rights from", "give rights to"), who: oneOf("operator", "colleague") })],
  [1, record({ do: constant("bar the channel"), error: oneOf("team_access_not_granted", "not_in_channel") })],
);

/** A write that is sure to meet trouble until the bot gives up. */
const doomed = (call) =>
  record({
    call: constant(call),
    skip: oneOf(0, 1),
    fault: oneOf("refused", "refused", "down", "lost reply, then down"),
    spell: constant("lasts"),
  });
const blocking = (more) => record({ do: constant("block"), who, values, expiry, ...more });
const pressing = (label, more) => record({ do: constant("click"), label: constant(label), nth: constant(0), ...more });
const meanwhile = fc.array(weighted([2, blocking()], [3, anyInTheHub], [2, waiting], [3, action]), { maxLength: 2 });
const approving = pressing("Approve", { trouble: sometimes(20, trouble) });
/** Gives an entry from the Hub a thread with buttons, since the person is told that it is already listed. */
const withAThread = oneOf("block", "allow", "allow").chain((role) =>
  fc.tuple(
    record({ ...adding, value: constant(VALUES[0]), role: constant(role), expiry: oneOf("2d", "7d", "forever") }),
    sometimes(70, settling),
    record({ do: constant(role), who, values: constant([VALUES[0]]), expiry: constant("1h") }),
    role === "allow" ? pressing("Approve") : constant(null),
  ),
);
const listing = weighted(
  [3, blocking()],
  [1, fc.tuple(record({ do: constant("allow"), who, values, expiry }), pressing("Approve"))],
  [2, withAThread],
);
const erasingThe = (value) => fc.tuple(erasing({ value: constant(value) }), approving);

/** Actions that belong together, since at random a Retry or an Undo seldom finds anything to act on. */
const episode = weighted(
  [20, fc.tuple(action)],
  [
    5,
    fc.tuple(
      weighted([3, blocking({ values: constant(VALUES) })], [2, listing]),
      sometimes(40, inTheHub),
      weighted([5, previewing], [1, pressing("Remove")]),
      meanwhile,
      pressing("Confirm", manner),
      sometimes(30, meanwhile),
      pressing("Approve", { trouble: sometimes(50, fc.oneof(trouble, midwayOutage)) }),
      sometimes(40, fc.oneof(click("Stop"), click("Retry"))),
      meanwhile,
      pressing("Revert", manner),
      sometimes(60, approving),
      sometimes(30, click("Revert")),
    ),
  ],
  [
    3,
    fc.tuple(
      sometimes(60, blocking()),
      weighted([3, calling()], [1, record({ do: oneOf("block", "allow"), who: constant("support"), values, expiry })]),
      meanwhile,
      pressing("Approve", { who: oneOf("approver", "second") }),
      sometimes(50, approving),
    ),
  ],
  [
    3,
    fc.tuple(
      blocking(),
      editing({ trouble: sometimes(50, trouble) }),
      meanwhile,
      pressing("Approve", { trouble: sometimes(40, fc.oneof(doomed("create"), doomed("delete"))) }),
      fc.oneof(click("Retry"), click("Undo")),
    ),
  ],
  [
    5,
    fc.tuple(
      listing,
      sometimes(80, anyInTheHub),
      sometimes(30, meanwhile),
      settling,
      sometimes(40, editing(manner)),
      sometimes(20, meanwhile),
      pressing("Restore", manner),
      sometimes(40, approving),
      sometimes(50, fc.tuple(pressing("Undo"), sometimes(30, approving))),
    ),
  ],
  [2, fc.tuple(listing, editInTheHub, sometimes(40, settling), fc.oneof(editing(manner), click("Undo")))],
  [
    3,
    fc.tuple(
      listing,
      sometimes(25, erasingThe(VALUES[1])),
      weighted(
        [2, editing({ trouble: midwayOutage })],
        [1, blocking({ trouble: midwayOutage })],
        [1, editing({ trouble: outage })],
      ),
      meanwhile,
      constant({ do: "wait for Solidgate" }),
    ),
  ],
  [2, fc.tuple(listing, sometimes(50, settling), emptying, meanwhile, sometimes(50, settling), anyInTheHub)],
  [
    2,
    fc.tuple(
      sometimes(50, listing),
      blocking({ values: constant([VALUES[1]]) }),
      deleteInTheHub,
      sometimes(30, settling),
      erasingThe(VALUES[1]),
      sometimes(50, settling),
      fc.oneof(exporting, click("Restore"), editing(manner), editInTheHub),
    ),
  ],
  [1, fc.tuple(blocking(), blocking({ values: constant(VALUES) }), reading)],
  [
    2,
    fc.tuple(
      record({ do: constant("block"), who, values, expiry: constant("1h"), trouble: sometimes(40, doomed("create")) }),
      constant({ do: "wait", for: "25h" }),
      erasing(),
      sometimes(40, meanwhile),
      pressing("Approve", manner),
      meanwhile,
      fc.oneof(...["Retry", "Undo", "Delete", "Extend", "Restore"].map(click)),
    ),
  ],
  [2, fc.tuple(signal, meanwhile, click("Undo"), signal, signal)],
  [
    2,
    fc.tuple(
      attack,
      sometimes(50, meanwhile),
      fc.oneof(click("Undo"), click("Dismiss"), blockingTheAttack),
      sometimes(50, waiting),
      attack,
      sometimes(50, blockingTheAttack),
    ),
  ],
  [
    3,
    fc.tuple(
      weighted([3, blocking(manner)], [1, importing]),
      sometimes(50, fc.oneof(meanwhile, erasingThe(VALUES[0]), click("Cancel"))),
      pressing("Block anyway", manner),
      sometimes(40, fc.oneof(...["Block anyway", "Undo", "Import", "Retry"].map(click))),
    ),
  ],
  [
    3,
    fc.tuple(
      sometimes(50, blocking()),
      blocking({ trouble: doomed("create") }),
      meanwhile,
      pressing("Retry"),
      sometimes(50, click("Undo")),
    ),
  ],
  [2, fc.tuple(blocking(), sometimes(50, blocking({ trouble })), meanwhile, click("Undo"))],
  [1, fc.tuple(blocking(), pressing("Undo", { trouble: doomed("delete") }), meanwhile, pressing("Retry"))],
  [
    2,
    fc.tuple(
      record({ do: constant("unblock"), who, values }),
      pressing("Approve", { trouble: sometimes(50, doomed("delete")) }),
      meanwhile,
      click("Retry"),
    ),
  ],
  [
    1,
    fc.tuple(
      blocking(),
      importing,
      sometimes(50, click("Import")),
      sometimes(50, click("Undo")),
      sometimes(50, click("Revert")),
    ),
  ],
);

const world = record({
  versions: oneOf("v1", "v1", "v2", "both"),
  /** The mirror syncs after every so many actions. Zero switches it off. */
  syncEvery: oneOf(0, 1, 1, 4),
  /** The long-standing customers, in a story that has the ledger on. */
  ledger: sometimes(
    Number(process.env.MODEL_LEDGER ?? 35),
    oneOf([], [VALUES[0]], [VALUES[1]], [VALUES[0], VALUES[2]]),
  ),
  approvalFor: weighted([9, constant("allow,unblock,bulk")], [1, constant("block,allow,unblock,unallow")]),
  switches: record({
    v1Duplicates: oneOf("refuse", "store"),
    v2Duplicates: oneOf("refuse", "store"),
    v1BadItem: oneOf("voids-batch", "keeps-earlier"),
    listsExpired: fc.boolean(),
    expiredIsDuplicate: fc.boolean(),
    caseSensitive: fc.boolean(),
    v1Filter: oneOf("exact", "contains"),
    onBothLists: oneOf("block-wins", "allow-wins"),
    sharedStorage: fc.boolean(),
    order: oneOf("oldest-first", "newest-first", "shuffled"),
    v2LagMs: oneOf(0, 2_000),
    v2Revision: oneOf("current", "older"),
  }),
});

export const story = record({
  world,
  actions: fc.array(episode, { maxLength: 12, size: "max" }).map((episodes) => episodes.flat(3).filter(Boolean)),
});

/** One line for each action, without what did not go wrong. */
export function tell({ world, actions }) {
  const line = (part) => JSON.stringify(part, (_, value) => value ?? undefined);
  return [world, ...actions].map(line).join("\n");
}
