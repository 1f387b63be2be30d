// Each button is pressed as the release drew it, whatever today's bot has since made of its message.

import { describe, expect, test } from "vitest";
import { controlsOf } from "../../src/sandbox/slack/block-kit/blocks.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, eventually, found, textOf, WORK } from "../support/world.ts";
import { naming, RELEASED, startUpgraded } from "./release-0.1.0/load.ts";

function pressing(rig, actionId) {
  /** Presses the button on the latest message or Home tab that has it and the words. Gives that as it is now. */
  return async (person, words = "") => {
    const buttonOn = ({ blocks }) => controlsOf(blocks).find(({ element }) => element.action_id === actionId);
    const drawn = [...RELEASED.views, ...RELEASED.messages].findLast(
      (each) =>
        buttonOn(each) && textOf(each).match(words) && (each.owner ?? each.visibleTo ?? person.id) === person.id,
    );
    const { block, element } = buttonOn(drawn);
    const target = drawn.ts ? rig.slack.workspace.messages.find(drawn) : person.home;
    await person.press(target, block.block_id, element);
    return { target, drawn };
  };
}

const entriesOf = ({ gateway }, name) => gateway.entries({ value: `${name}@example.com` });
const comesTo = (rig, name, count) => eventually(() => entriesOf(rig, name)).toHaveLength(count);
const isAudited = ({ events }, type) =>
  eventually(async () => (await events()).map((each) => each.type)).toContain(type);

async function approveNew({ approver, cards }, name) {
  const isRequest = (each) => naming(name).test(textOf(each)) && buttonsOf(each).includes("Approve");
  await approver.click(await found(() => cards().find(isRequest)), "Approve");
}

const turnsPage =
  (shows) =>
  async (press, { operator, slack }) => {
    const before = new Map(slack.messages.map((message) => [message, message.edits]));
    const { target, drawn } = await press(operator);
    await found(() => target.edits > before.get(target));
    expect(textOf(target)).toMatch(shows);
    expect(textOf(target)).not.toBe(textOf(drawn));
  };

const opensForm =
  (words, shows) =>
  async (press, { operator }) => {
    await operator.closeModal();
    await press(operator, words);
    await found(() => operator.modal && shows.test(JSON.stringify(operator.modal)));
  };

const hasFile = (person, words) =>
  found(() => person.privateMessages.some(({ files }) => files.some(({ content }) => String(content).includes(words))));

/** They share one world, in this order. */
const BUTTONS = {
  pending_previous: turnsPage(/request\d@/),
  pending_next: turnsPage(/request\d@/),
  entries_previous: turnsPage(/ending0@/),
  entries_next: turnsPage(/@example/),
  history_previous: turnsPage(/@example/),
  history_next: turnsPage(/@example/),
  lookup_previous: turnsPage(/sought0@/),
  lookup_next: turnsPage(/sought16@/),
  async history_export(press, { operator }) {
    await press(operator);
    await hasFile(operator, "ending0@example.com");
  },
  async lookup_share(press, { operator, message }) {
    await press(operator);
    expect((await message("stranger@")).channel).toBe(WORK);
  },
  lookup_block: opensForm("stranger@", /stranger@/),
  lookup_allow: opensForm("shown@", /shown@/),
  lookup_block_all: opensForm("sought", /sought0@/),
  open_modal: opensForm("", /"callback_id":"add"/),
  home_block: opensForm("", /"callback_id":"add"/),
  home_look_up: opensForm("", /"callback_id":"lookup"/),
  async approve(press, rig) {
    await press(rig.approver, "request0@");
    await comesTo(rig, "request0", 1);
    await press(rig.approver, "undo-request@");
    await comesTo(rig, "undo-request", 0);
  },
  async reject(press, rig) {
    await press(rig.approver, "request1@");
    await isAudited(rig, "rejected");
  },
  async withdraw(press, rig) {
    await press(rig.operator, "request2@");
    await isAudited(rig, "withdrawn");
  },
  async retry(press, rig) {
    await press(rig.operator, naming("failed"));
    await comesTo(rig, "failed", 1);
    // The latest private one is on the refusal of an unblock that could not be checked.
    const refusal = rig.operator.privateMessages.findLast((each) =>
      JSON.stringify(each).includes('"action_id":"retry"'),
    );
    await rig.operator.click(refusal, "Retry");
    await approveNew(rig, "unchecked");
    await comesTo(rig, "unchecked", 0);
  },
  async undo(press, rig) {
    await press(rig.operator, naming("undo"));
    await comesTo(rig, "undo", 0);
  },
  async revert(press, rig) {
    await press(rig.operator);
    await approveNew(rig, "imported0");
    for (const name of ["imported0", "imported1"]) await comesTo(rig, name, 0);
  },
  async delete_result(press, rig) {
    await press(rig.operator, naming("delete"));
    await approveNew(rig, "delete");
    await comesTo(rig, "delete", 0);
  },
  async delete_shown(press, rig) {
    await press(rig.operator, "shown@");
    await approveNew(rig, "shown");
    await comesTo(rig, "shown", 0);
  },
  async extend(press, rig) {
    const [{ expiresAt }] = entriesOf(rig, "ending0");
    await press(rig.operator, "ending0@");
    await rig.settled();
    const ends = ["ending0", "ending1"].flatMap((name) => entriesOf(rig, name)).map((entry) => entry.expiresAt);
    expect(ends.sort()).toEqual([expiresAt, expiresAt + 3 * DAY]);
  },
  async extend_all(press, rig) {
    await press(rig.operator);
    await rig.settled();
    const ends = ["ending0", "ending1"].flatMap((name) => entriesOf(rig, name)).map((entry) => entry.expiresAt);
    expect(ends.map((end) => Math.round((end - RELEASED.time) / DAY))).toEqual([4, 4]);
  },
  async import_start(press, rig) {
    await press(rig.operator, "2 new");
    for (const name of ["previewed0", "previewed1"]) await comesTo(rig, name, 1);
  },
};

describe.each(DATABASES)("what the release put in Slack, on %s", (database) => {
  test("its buttons work", async () => {
    expect([...Object.keys(BUTTONS), "stop", "import_cancel"].sort()).toEqual(RELEASED.actionIds.toSorted());
    const rig = await startUpgraded({ database });
    await rig.settled();
    for (const [actionId, check] of Object.entries(BUTTONS)) {
      await check(pressing(rig, actionId), rig).catch((cause) => {
        throw new Error(`The button ${actionId} failed`, { cause });
      });
    }
  });

  test("Stop ends its import where it is, Cancel discards its preview, and its open forms are taken", async () => {
    let lift = () => {};
    const before = ({ gateway }) => {
      lift = gateway.fail({ action: "list", times: Infinity, fault: { kind: "status", status: 503 } });
    };
    const rig = await startUpgraded({ database, before });
    const { operator, colleague, approver, store, settled, values } = rig;
    await pressing(rig, "stop")(operator, "103");
    await isAudited(rig, "stopped");
    lift();

    await pressing(rig, "import_cancel")(operator, "2 new");
    await eventually(async () => (await store.changes.backlog(["draft"])).count).toBe(0);
    await approver.submit({ Value: "from-a-form@example.com" });
    await colleague.submit();
    await settled();
    const blocked = (prefix) => values("reject").filter((value) => value.startsWith(prefix)).length;
    expect(["long", "previewed", "from-a-form", "picked"].map(blocked)).toEqual([100, 0, 1, 2]);
  });
});
