// What people did on the release, and what went wrong, before it was killed. Each address is named for its state.
import { setTimeout as sleep } from "node:timers/promises";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
/** How long the release gives an unanswered create to land. */
const SETTLE_MS = 2_000;
const LOST = { kind: "drop" };
const REPLY_LOST = { kind: "drop", afterWrite: true };
const DOWN = { kind: "status", status: 503 };
const REFUSED = { kind: "status", status: 400 };

const emails = (name, count) => Array.from({ length: count }, (_, n) => `${name}${n}@example.com`);

export const COMMIT = "17f921f";
export const ENV = {};
export const ACTS = [remind, fail, finish, browse, interrupt, leaveFormsOpen, landTwice];

async function remind({ type, advance, rest }) {
  await type("/block ending0@example.com ending1@example.com 3d");
  advance(2 * DAY + MINUTE);
  await sleep(2_500);
  await rest();
}

async function fail({ type, click, plant, fate, advance, rest, approver }) {
  fate("failed", "create", REFUSED);
  await type("/block failed@example.com");

  plant("failed-lost");
  fate("failed-lost", "create", null, REFUSED, REFUSED);
  await type("/block failed-lost@example.com 30d");

  plant("failed-half");
  plant("failed-half", null);
  fate("failed-half", "delete", null, REFUSED);
  await type("/unblock failed-half@example.com");
  await click(approver, "failed-half@", "Approve");

  plant("unchecked");
  fate("unchecked", "list", REFUSED);
  await type("/unblock unchecked@example.com");

  fate("failed-landed", "create", REPLY_LOST);
  await type("/block failed-landed@example.com");
  fate("failed-landed", "list", DOWN);
  advance(16 * MINUTE);
  await rest();
}

async function finish({ type, click, plant, preview, operator, colleague }) {
  for (const name of ["undo", "delete", "relied-on", "undo-request"]) await type(`/block ${name}@example.com`);
  await type("/block relied-on@example.com undo-request@example.com", colleague);
  await click(operator, "undo-request@", "Undo");
  await type("/block käufer@bücher.example");

  for (const value of emails("request", 6)) await type(`/allow ${value}`);
  await preview(operator, emails("imported", 2));
  await click(operator, "Import preview", "Import");
  await preview(operator, emails("previewed", 2));
  plant("shown", null);
}

async function browse({ type, click, rest, operator, colleague, approver }) {
  const long = [`/lookup ${emails("sought", 25).join(" ")}`, "/fraudlist list", "/fraudlist history"];
  for (const command of [...long, "/fraudlist pending"]) {
    await type(command);
    await type(command);
    await click(operator, "", "Next");
  }
  await type("/lookup shown@example.com");
  for (const text of ["lookup stranger@example.com", "block"]) {
    await operator.say(`<@BOT> ${text}`, { channel: "C0WORK" });
    await rest();
  }
  await type(`/lookup ${emails("picked", 2).join(" ")}`, colleague);
  await operator.openHome();
  await approver.openHome();
}

async function interrupt(stage) {
  const { slack, gateway, type, click, plant, fate, advance, rest, preview, clock, operator, approver, second } = stage;
  const whileKeepingDuplicates = async (action) => {
    gateway.switches.v1Duplicates = "store";
    await action();
    gateway.switches.v1Duplicates = "refuse";
  };

  // These need the clock to move, which would carry the later ones on. `twice` is left a moment short of its next try.
  fate("resent", "create", LOST, REPLY_LOST);
  await type("/block resent@example.com 7d");
  fate("resent", "list", null, ...Array(10).fill(DOWN));
  advance(SETTLE_MS);
  await rest();
  fate("twice", "create", LOST);
  await type("/block twice@example.com 7d");
  advance(SETTLE_MS - 1);
  await rest();
  const next = stage.database.prepare("select due_at from changes order by rowid desc limit 1").get();
  advance(next.due_at - clock.now() - 1);
  await rest();

  fate("landed", "create", REPLY_LOST);
  fate("dropped", "create", LOST);
  for (const name of ["landed", "dropped"]) await type(`/block ${name}@example.com`);
  fate("keyed-landed", "create-item", REPLY_LOST);
  fate("keyed-dropped", "create-item", LOST);
  for (const name of ["keyed-landed", "keyed-dropped"]) await type(`/block ${name}@example.com list:"Blocked emails"`);

  plant("batch1", clock.now() - DAY);
  gateway.switches.v1BadItem = "keeps-earlier";
  const hasKeptOne = () => gateway.entries({ value: "batch0@example.com" }).length > 0;
  const lift = gateway.fail({ action: "list", when: hasKeptOne, times: Infinity, fault: DOWN });
  await type(`/block ${emails("batch", 3).join(" ")}`);
  lift();

  fate("duplicate", "list", null, DOWN);
  fate("room-unsent", "delete", { kind: "rate-limit", retryAfterMs: 100 });
  fate("room-dropped", "delete", LOST);
  fate("room-landed", "delete", REPLY_LOST);
  fate("room-made", "list", null, null, DOWN);
  fate("put-back", "create", null, REFUSED, LOST);
  for (const name of ["duplicate", "room-unsent", "room-dropped", "room-landed", "room-made", "put-back"]) {
    plant(name);
    await type(`/block ${name}@example.com 30d`);
  }
  plant("shorter-left");
  fate("shorter-left", "delete", LOST);
  await whileKeepingDuplicates(() => type("/block shorter-left@example.com 30d"));

  for (const [name, fault] of Object.entries({ "delete-landed": REPLY_LOST, "delete-dropped": LOST })) {
    plant(name);
    fate(name, "delete", fault);
    await type(`/unblock ${name}@example.com`);
    await click(approver, `${name}@`, "Approve");
  }

  for (const name of ["undo-deleted", "undo-restored"]) {
    plant(name);
    await type(`/block ${name}@example.com 30d`);
  }
  fate("undo-deleted", "create", null, LOST);
  await click(operator, "undo-deleted@", "Undo");
  fate("undo-restored", "delete", LOST);
  await whileKeepingDuplicates(() => click(operator, "undo-restored@", "Undo"));

  await preview(operator, emails("long", 103));
  await click(operator, "Import preview", "Import 103");
  fate("long102", "create", LOST);
  await click(approver, "103", "Approve");

  slack.fail({ method: "users.info", when: ({ args }) => args.user === second.id, times: Infinity, fault: DOWN });
  await type("/block received@example.com", second);
  const isUnsent = ({ args }) => JSON.stringify(args).includes("unsent-notice@");
  slack.fail({ method: "chat.postMessage", when: isUnsent, times: Infinity, fault: DOWN });
  await type("/block unsent-notice@example.com");
  await type("/allow other-unsent-notice@example.com");
}

async function leaveFormsOpen({ type, click, colleague, approver }) {
  await type("/block", approver);
  await click(colleague, "picked0@", "Block");
}

/** The second create works, the first lands late, and the bot is killed in the read that would have shown both. */
async function landTwice({ gateway, fate, advance }) {
  fate("twice", "list", null, { kind: "hang" });
  advance(1);
  await sleep(1_500);
  const [second] = gateway.entries({ value: "twice@example.com" });
  const first = gateway.calls.find(
    ({ action, body }) => action === "create" && JSON.stringify(body).includes("twice@"),
  );
  gateway.addEntry({ ...second, expiresAt: first.at + 7 * DAY });
}
