// A made-up feature, whose flows check nothing by themselves, shows what any feature gets by being declared.

import { expect, onTestFinished, test } from "vitest";
import { FEATURES } from "../../src/features/index.ts";
import { restOfLine } from "../../src/slack/feature.ts";
import { actions, button, say } from "../../src/slack/views/blocks.ts";
import { descriptionInput, formModal } from "../../src/slack/views/inputs.ts";
import { startRig } from "../support/bot.ts";
import { eventually, textOf } from "../support/world.ts";

async function startWithFeature(extras = {}) {
  const ran = [];
  const tell = (what) => async (interaction) => {
    ran.push(what);
    await interaction.reply(say(`The secret, by ${what}`));
  };
  const command = (verb, right, run, more) => ({ verb, right, parse: restOfLine, run, ...more });
  const offer = (interaction) => interaction.reply(say("Press it", actions(button("Tell", "made_up", "1"))));
  const form = (origin) =>
    formModal({ id: "made_up", title: "Made up", submit: "Tell", metadata: { origin } }, descriptionInput(""));
  const feature = {
    commands: [
      command("whisper", "change", tell("command"), { help: { usage: "fraudlist whisper", effect: "tells it" } }),
      command("shout", "change", tell("urgent command"), { isUrgent: true }),
      command("offer", "read", offer),
      command("enquire", "read", (interaction) => interaction.openModal(form(interaction.place))),
    ],
    buttons: { made_up: { right: "change", attempt: "tell", run: tell("button") } },
    forms: { made_up: { right: "change", attempt: "tell", run: tell("form") } },
    ...extras,
  };
  FEATURES.push(feature);
  onTestFinished(() => void FEATURES.pop());
  return { ...(await startRig()), ran };
}

const WAYS_IN = {
  command: (person) => person.type("/fraudlist whisper"),
  "urgent command": (person) => person.type("/fraudlist shout"),
  button: async (person) => person.click(await person.ask("/fraudlist offer", "Press it"), "Tell"),
  async form(person) {
    await person.type("/fraudlist enquire");
    await person.seesModal();
    await person.submit();
  },
};

test.each(Object.keys(WAYS_IN))("the declared right is checked for a %s, and a refusal is audited", async (way) => {
  const { viewer, operator, ran, events } = await startWithFeature();

  await viewer.answerTo(() => WAYS_IN[way](viewer), "read-only access");

  expect(viewer.privateMessages.map(textOf).join()).not.toContain("The secret");
  expect(ran).toEqual(way === "urgent command" ? [way] : []);
  await eventually(async () => (await events()).map(({ type, actorId }) => [type, actorId])).toEqual([
    ["refused", viewer.id],
  ]);
  await operator.answerTo(() => WAYS_IN[way](operator), `The secret, by ${way}`);
});

test("the help and the suggestion after a slip come from the declaration", async () => {
  const { operator } = await startWithFeature();

  expect(textOf(await operator.ask("/fraudlist help"))).toMatch(/fraudlist whisper.*tells it/);
  expect(textOf(await operator.ask("/fraudlist wishper"))).toMatch(/Did you mean .*fraudlist whisper/);
});

test("a feature that is switched off says so, and runs nothing until it is on again", async () => {
  let isOn = true;
  const heard = [];
  const { operator, ran, restart, bots, card } = await startWithFeature({
    switch: { isOn: () => isOn, offText: "It is switched off." },
    jobs: () => [{ name: "made up", everyMs: null, run: async () => void heard.push("job") }],
    routes: async () => ({ "GET /made-up": (_, response) => response.end() }),
    onChange: async ({ kind }) => void heard.push(kind),
  });
  const statusOfRoute = async () => (await fetch(`http://127.0.0.1:${bots[0].port}/made-up`)).status;
  const offer = await operator.ask("/fraudlist offer", "Press it");
  await operator.type("/block a@example.com");
  await card("a@example.com");
  expect(heard).toEqual(expect.arrayContaining(["job", "finished"]));
  expect(await statusOfRoute()).toBe(200);

  isOn = false;
  await restart();
  heard.length = 0;
  await operator.ask("/fraudlist whisper", "It is switched off.");
  await operator.answerTo(() => operator.click(offer, "Tell"), "It is switched off.");
  await operator.type("/block b@example.com");
  await card("b@example.com");

  expect([ran, heard, await statusOfRoute()]).toEqual([[], [], 404]);
});

test("two features cannot declare the same button", async () => {
  const taken = { approve: { right: "read", attempt: "approve", run: async () => {} } };
  await expect(startWithFeature({ buttons: taken })).rejects.toThrow("Two features declare approve");
});
