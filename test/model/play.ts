import { buttonsOf, textOf } from "../../src/sandbox/slack/index.ts";
import { emailOf, PEOPLE, setStage, WORK } from "./stage.ts";
import { VALUES } from "./stories.ts";
import { gatewayTrouble, slackTrouble } from "./troubles.ts";
import { Watchman } from "./watchman.ts";
import { lengthOf, Witness } from "./witness.ts";

const FILLER = Array.from({ length: 100 }, (_, n) => `filler${n}@example.com`);

/** Plays a story, and throws at the first broken promise. Gives a count of what happened in it. */
export async function play(databaseUrl, { world, actions }) {
  const stage = await setStage(databaseUrl, world);
  // The jitter of retries would make a story play differently each time.
  const { random } = Math;
  let state = 1;
  Math.random = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  try {
    const player = new Player(stage);
    if (world.syncEvery) await stage.sync();
    for (const [index, action] of actions.entries()) {
      await player.perform(action);
      if (world.syncEvery && index % world.syncEvery === 0) await stage.sync();
    }
    await player.end();
    return player.witness.counts;
  } finally {
    Math.random = random;
    await stage.close();
  }
}

class Player {
  /** Every button that has been shown, oldest first, with its message as it was then. */
  buttons = new Map();
  seenEdits = new Map();
  faults = { gateway: null, slack: null };
  late = [];

  constructor(stage) {
    this.stage = stage;
    this.witness = new Witness(stage);
    this.watchman = new Watchman(stage, this.witness);
  }

  async perform(action) {
    const { stage, witness } = this;
    stage.clock.at += 10;
    await ACTIONS[action.do](this, action);

    const { trouble } = action;
    if (trouble) this.faults.gateway = gatewayTrouble(stage, trouble, (body) => this.late.push(body));
    if (action.slackTrouble) this.faults.slack = slackTrouble(stage, action.slackTrouble);
    if (!action.hurried) await this.runJobs();
    if (trouble?.spell === "once") await this.wait("3s", "20s");
    // Twice, since putting an entry back gets its own patience.
    if (trouble?.spell === "lasts") await this.wait("20s", "16min", "16min");
    this.faults = { gateway: null, slack: null };
    witness.checkStandIns();
  }

  async end() {
    const { store } = this.stage;
    const isBusy = async () =>
      (await store.changes.backlog(["received", "approved"])).count + (await store.notices.count());
    for (let minutes = 0; minutes < 60 && (await isBusy()); minutes += 1) {
      await this.wait("1min");
      // An erasure waits for the sync to judge the edits of its value.
      if (this.stage.services.mirror) await this.stage.sync();
    }
    await this.witness.checkEveryoneWasTold();
    await this.letTheMirrorSettle();
  }

  /** Long enough for v2's lag to pass, and for a second look after an edit. */
  async letTheMirrorSettle() {
    if (!this.stage.services.mirror) return;
    for (const span of ["20s", "2s", "2s"]) {
      await this.wait(span);
      await this.stage.sync();
    }
    await this.wait("2s", "5s", "5s");
    await this.watchman.check();
  }

  async wait(...spans) {
    for (const span of spans) {
      this.stage.clock.at += lengthOf(span);
      await this.runJobs();
    }
  }

  async runJobs() {
    const { stage, witness, faults } = this;
    const { gateway, slack } = stage;
    const watched = (row, run) =>
      witness.watch(row.id, async () => {
        await run();
        gateway.switches.credentialsValid = true;
        for (const body of this.late.splice(0)) await this.land(body);
      });
    gateway.faultFor = faults.gateway;
    while ((await stage.runDue("reviewer")) + (await stage.runDue("worker", watched)));
    gateway.faultFor = null;
    gateway.switches.credentialsValid = true;
    slack.faultFor = faults.slack;
    while (await stage.runDue("announcer"));
    slack.faultFor = null;
    this.noteButtons();
  }

  /** A v1 create that got an error, and takes effect all the same once the job that sent it has paused. */
  async land({ items }) {
    for (const { list_type: list, field_value: value, expired_at: end, description, created_by } of items) {
      const expiresAt = end ? Date.parse(`${end}Z`) : null;
      this.addUnlessRefused({ list, value, expiresAt, description, createdBy: created_by });
    }
  }

  /** The Hub and a late request meet the same rule about duplicates as any other write. */
  addUnlessRefused(entry) {
    const { gateway, clock } = this.stage;
    const { caseSensitive, expiredIsDuplicate, v1Duplicates, v2Duplicates } = gateway.switches;
    const fold = (value) => (caseSensitive ? value : value.toLowerCase());
    const isDuplicate = (other) =>
      fold(other.value) === fold(entry.value) && (expiredIsDuplicate || (other.expiresAt ?? Infinity) > clock.at);
    const refuses = (/^(reject|pass)$/.test(entry.list) ? v1Duplicates : v2Duplicates) === "refuse";
    if (!refuses || !gateway.entries({ list: entry.list }).some(isDuplicate))
      return gateway.addEntry({ field: "customer_email", ...entry });
  }

  noteButtons() {
    const { slack } = this.stage;
    for (const message of slack.messages) {
      if (this.seenEdits.get(message) === message.edits) continue;
      this.seenEdits.set(message, message.edits);
      const reader = message.visibleTo ?? Object.values(PEOPLE).find((id) => slack.as(id).dm === message.channel);
      for (const label of new Set(buttonsOf(message).map((text) => text.split(" ")[0]))) {
        const key = `${label} ${message.ts}`;
        this.buttons.delete(key);
        this.buttons.set(key, { label, reader, message: { ...message } });
      }
    }
  }

  type(who, text) {
    return this.stage.act(() => this.stage.slack.as(PEOPLE[who]).command(text, { channel: WORK }));
  }

  async click({ label, nth, who }) {
    const { stage, witness } = this;
    const shown = [...this.buttons.values()].filter((button) => button.label === label).reverse();
    const button = shown[nth] ?? shown[0];
    if (button === undefined) return;
    const { value: id } = button.message.blocks
      .flatMap((block) => block.elements ?? block.accessory ?? [])
      .find(({ type, text }) => type === "button" && text.text.startsWith(label));
    const actor = (await stage.store.changes.get(id))?.actor;
    const author = actor?.kind === "person" ? actor.id : PEOPLE.operator;
    const approver = author === PEOPLE.approver ? PEOPLE.second : PEOPLE.approver;
    const userId = button.reader ?? PEOPLE[who] ?? (/Approve|Reject/.test(label) ? approver : author);
    witness.sawClick(label, id, userId);
    await stage.act(() => stage.slack.as(userId).click(button.message, label));
  }
}

const typed =
  (verb) =>
  (player, { who, values, expiry = "", named }) => {
    const list = named && player.stage.lists.named ? "list:Blocked" : "";
    return player.type(who, `${verb} ${values.join(" ")} ${expiry} ${list}`);
  };

const ACTIONS = {
  block: typed("/block"),
  allow: typed("/allow"),
  unblock: typed("/unblock"),
  remove: typed("/fraudlist remove"),

  erase: (player, { who, value }) => player.type(who, `/fraudlist erase ${value}`),

  async import(player, { who, values, expiry, long }) {
    const { stage, witness } = player;
    const person = stage.slack.as(PEOPLE[who]);
    await player.type(who, "/fraudlist import");
    if (!person.modal?.submit) return;
    const rows = [...values, ...(long ? FILLER : [])].map((value) => `${value},${expiry}`);
    const content = Buffer.from(["email,expires", ...rows].join("\n"));
    const { length } = person.privateMessages;
    await stage.act(() => person.submit({ File: { name: "list.csv", content } }));
    const skipped = person.privateMessages.slice(length).flatMap(({ files }) => files.map((file) => `${file.content}`));
    for (const value of values)
      if (skipped.some((file) => file.includes(`${value},Already listed`))) witness.wasToldListed(person.id, value);
  },

  async click(player, action) {
    // Extend is on the reminders, which housekeeping would have queued by now.
    if (action.label === "Extend") await player.stage.services.reminders.queue().then(() => player.runJobs());
    await player.click(action);
  },

  async edit(player, { who, nth, expiry }) {
    const { stage } = player;
    const person = stage.slack.as(PEOPLE[who]);
    await person.closeModal();
    await player.click({ label: "Edit", nth, who });
    if (person.modal?.submit?.text !== "Save") return;
    await stage.act(() => person.submit({ Expiry: expiry, Description: `edit ${stage.clock.at.toString(36)}` }));
  },

  async "look up"(player, { value }) {
    const { stage, witness } = player;
    // A lookup waits out v2's lag on the real clock.
    await player.wait("20s");
    stage.clock.at += lengthOf("20s");
    await player.letTheMirrorSettle();
    for (const others of [[], VALUES.filter((other) => other !== value), FILLER.slice(0, 12)]) {
      await player.type("second", `/lookup email ${[value, ...others].join(" ")}`);
      witness.checkVerdict(value, textOf(stage.slack.as(PEOPLE.second).privateMessages.at(-1)));
    }
  },

  "add in the Hub"(player, { value, role, named, expiry, by }) {
    const { lists, clock, versions } = player.stage;
    const list = lists[role][versions === "v2" || (versions === "both" && named) ? 1 : 0];
    const expiresAt = expiry === "forever" ? null : Math.floor(clock.at / 1000) * 1000 + lengthOf(expiry);
    const entry = player.addUnlessRefused({ list, value, expiresAt, createdBy: by && emailOf(PEOPLE[by]) });
    if (entry) player.watchman.sawInTheHub("added", entry);
  },

  "delete in the Hub"({ stage: { gateway }, witness, watchman }, { nth }) {
    const entry = gateway.entries().at(-1 - nth);
    if (entry) gateway.deleteEntry(entry.id);
    if (entry) witness.sawHubDelete(entry);
    if (entry) watchman.sawInTheHub("removed", entry);
  },

  "let the mirror settle": (player) => player.letTheMirrorSettle(),

  signal: ({ witness }, action) => witness.signals.send(action),

  wait(player, action) {
    player.stage.clock.at += lengthOf(action.for);
  },

  "take rights from": ({ witness }, { who }) => witness.setRights(PEOPLE[who], false),
  "give rights to": ({ witness }, { who }) => witness.setRights(PEOPLE[who], true),

  "bar the channel"({ stage }, { error }) {
    stage.barredChannel = WORK;
    const when = ({ args }) => args.channel === WORK;
    stage.slack.fail({
      method: ["chat.postMessage", "chat.update"],
      when,
      times: Infinity,
      fault: { kind: "error", error },
    });
  },
};
