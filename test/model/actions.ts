// How each action of a story is done.
import { buttonsOf, textOf } from "../../src/sandbox/slack/index.ts";
import { checkHistoryFile, checkHistoryPage } from "./history.ts";
import { lengthOf } from "./promises.ts";
import { PEOPLE, WORK } from "./stage.ts";
import { VALUES } from "./stories.ts";

const FILLER = Array.from({ length: 100 }, (_, n) => `filler${n}@example.com`);

/** The values that an action puts before the bot afresh, even if they have been erased. */
export function valuesBroughtBy({ do: what, values, value, by, mentions, order }) {
  if (what === "look up") return VALUES;
  if (what === "signal") return [VALUES[order % VALUES.length]];
  return what === "export the history" ? [] : [...(values ?? []), value?.toLowerCase(), by, mentions];
}

const typed =
  (verb) =>
  (player, { who, values, expiry = "", named }) => {
    const list = named && player.stage.lists.named ? "list:Blocked" : "";
    return player.type(who, `${verb} ${values.join(" ")} ${expiry} ${list}`);
  };

export const ACTIONS = {
  block: typed("/block"),
  allow: typed("/allow"),
  unblock: typed("/unblock"),
  remove: typed("/fraudlist remove"),

  erase: (player, { who, value, values }) =>
    player.type(who, `/fraudlist erase ${value}${values ? `, ${values.join(", ")} on request` : ""}`),

  /** Without an expiry it is a removal. Confirm is a click of its own. */
  async "preview a bulk change"(player, { who, filter, expiry }) {
    const { stage, witness } = player;
    const person = stage.slack.as(PEOPLE[who]);
    await person.closeModal();
    await player.type(who, `/fraudlist ${expiry ? "list" : "remove"} ${filter}`);
    const page = person.privateMessages.at(-1);
    if (expiry && page && buttonsOf(page).includes("Set expiry…"))
      await stage.act(() => person.click(page, "Set expiry"));
    if (person.modal?.submit) await stage.act(() => person.submit({ Expiry: expiry }));
    await witness.notePreviews();
  },

  async import(player, { who, values, expiry, long, removes }) {
    const { stage, witness } = player;
    const person = stage.slack.as(PEOPLE[who]);
    await player.type(who, "/fraudlist import");
    if (!person.modal?.submit) return;
    const rows = [...values, ...(long ? FILLER : [])].map((value) => `${value},${expiry}`);
    const content = Buffer.from(["email,expires", ...rows].join("\n"));
    const { length } = person.privateMessages;
    await stage.act(() => person.submit({ File: { name: "list.csv", content }, Action: removes ? "Remove" : "Add" }));
    await witness.notePreviews();
    const skipped = person.privateMessages.slice(length).flatMap(({ files }) => files.map((file) => `${file.content}`));
    for (const value of values)
      if (skipped.some((file) => file.includes(`${value},Already listed`))) witness.wasToldListed(person.id, value);
  },

  async click(player, action) {
    // Extend is on the reminders, which housekeeping would have queued by now.
    if (action.label === "Extend") await player.stage.run("reminders").then(() => player.runJobs());
    await player.click(action);
    await player.witness.notePreviews();
  },

  async edit(player, { who, nth, expiry, keepsWords, meanwhile }) {
    const { stage, witness } = player;
    const person = stage.slack.as(PEOPLE[who]);
    await person.closeModal();
    await player.click({ label: "Edit", nth, who });
    if (person.modal?.submit?.text !== "Save") return;
    if (meanwhile) witness.hub.edit(meanwhile);
    const form = { Expiry: expiry, ...(!keepsWords && { Description: `edit ${stage.clock.at.toString(36)}` }) };
    await stage.act(() => person.submit(form));
    const [latest] = await stage.store.changes.latestBy(person.id, 1);
    if (latest?.createdAt === stage.clock.at) witness.deedsOf(latest.id).form = form;
  },

  async "look up"(player, { value }) {
    const { stage, witness } = player;
    // A lookup waits out v2's lag on the real clock.
    await player.wait("20s");
    stage.clock.at += lengthOf("20s");
    await player.letTheMirrorSettle();
    await witness.erasures.checkStillGone(VALUES);
    for (const others of [[], VALUES.filter((other) => other !== value), FILLER.slice(0, 12)]) {
      await player.type("second", `/lookup email ${[value, ...others].join(" ")}`);
      witness.checkVerdict(value, textOf(stage.slack.as(PEOPLE.second).privateMessages.at(-1)));
    }
  },

  async "read the history"(player, { value }) {
    await player.type("second", `/fraudlist history ${value}`);
    await checkHistoryPage(player.witness, value, player.stage.slack.as(PEOPLE.second).privateMessages.at(-1));
  },

  async "export the history"(player, { value }) {
    const person = player.stage.slack.as(PEOPLE.second);
    const { length } = person.privateMessages;
    await player.type("second", `/fraudlist history export ${value}`);
    const [file] = person.privateMessages.slice(length).flatMap(({ files }) => files);
    checkHistoryFile(player.witness, value, file.content);
  },

  "add in the Hub": ({ witness }, action) => witness.hub.add(action),
  "delete in the Hub": ({ witness }, action) => witness.hub.delete(action),
  "edit in the Hub": ({ witness }, action) => witness.hub.edit(action),

  async "empty the lists"(player, action) {
    player.spells.emptyUntil = player.stage.clock.at + lengthOf(action.for);
    player.witness.hub.sawEmptyLists(player.spells.emptyUntil);
    await player.waitAndSync("1s", "2s", "2s");
  },

  "wait for Solidgate": (player) => player.waitForSolidgate(),
  "let the mirror settle": (player) => player.letTheMirrorSettle(),

  call: ({ witness }, action) => witness.clients.call(action),

  signal: ({ witness }, action) => witness.signals.send(action),
  attack: ({ witness }, action) => witness.attacks.send(action),
  "block the attack": ({ witness }, { who }) => witness.attacks.block(PEOPLE[who]),

  async wait(player, action) {
    // An alarm can be withdrawn for 30 days, and no sync stops for that long.
    if (lengthOf(action.for) >= lengthOf("30d") && player.witness.hub.mayBeMisread) await player.letTheMirrorSettle();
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
