// A cross-check: the bot's Web API calls go to a third party's stand-in for Slack. Ours only delivers the commands.
import { WebClient } from "@slack/web-api";
import { createEmulator } from "emulate";
import { expect, onTestFinished, test } from "vitest";
import { SCOPES } from "../../src/slack/manifest.ts";
import { startRig } from "../support/bot.ts";
import { freePort } from "../support/ports.ts";
import { found } from "../support/world.ts";

test("every kind of call that it knows is accepted, and has its effect", async () => {
  const port = await freePort();
  const baseUrl = `http://127.0.0.1:${port}`;
  const tokens = [
    { token: "xoxb-bot", user: "fraudlist", scopes: Object.keys(SCOPES) },
    { token: "xoxb-reader", user: "operator", scopes: ["channels:read", "channels:history", "files:read"] },
  ];
  const users = [{ name: "operator", email: "operator@staff.example" }, { name: "fraudlist" }];
  const seed = { slack: { users, channels: [{ name: "risk" }], tokens, strict_scopes: true } };
  const emulator = await createEmulator({ service: "slack", port, baseUrl, seed });
  onTestFinished(() => emulator.close());
  const reader = new WebClient("xoxb-reader", { slackApiUrl: `${baseUrl}/api/`, retryConfig: { retries: 0 } });
  const userId = (await reader.auth.test()).user_id;
  const channel = (await reader.conversations.list()).channels.find(({ name }) => name === "risk").id;

  const env = { SLACK_API_URL: `${baseUrl}/api/`, SLACK_BOT_TOKEN: "xoxb-bot", FRAUDLIST_CHANNEL: "C0UNUSED" };
  const { slack, gateway, logs, settled } = await startRig({
    env: { ...env, FRAUDLIST_OPERATORS: userId, FRAUDLIST_APPROVERS: "U0NOBODY" },
  });
  slack.people.set(userId, { id: userId, name: "operator" });
  slack.channels.set(channel, { id: channel, name: "risk" });
  const operator = slack.as(userId);
  const cardSays = (text) =>
    found(async () =>
      (await reader.conversations.history({ channel })).messages.find((each) => each.text.includes(text)),
    );

  const mend = gateway.fail({ times: Infinity, fault: { kind: "status", status: 503 } });
  await operator.command("/block a@example.com", { channel });
  const { ts } = await cardSays("Not yet in force");
  mend();
  expect((await cardSays("⛔ Blocked")).ts).toBe(ts);
  await settled();
  expect(JSON.stringify((await reader.conversations.replies({ channel, ts })).messages)).toContain(
    "Added: a@example.com",
  );
  expect(gateway.entries()).toMatchObject([{ createdBy: "operator@staff.example" }]);

  await operator.command("/fraudlist export", { channel });
  const file = await found(async () => (await reader.files.list({})).files[0]);
  expect(await (await fetch(file.url_private, { headers: { authorization: "Bearer xoxb-bot" } })).text()).toContain(
    "a@example.com",
  );

  const inspector = async (tab) => (await fetch(`${baseUrl}/?tab=${tab}`)).text();
  await operator.say("<@BOT> lookup a@example.com", { channel });
  await expect.poll(() => inspector(`messages&channel=${channel}`)).toContain("⛔ Blocked");
  await operator.openHome();
  await expect.poll(() => inspector("views")).toContain("Fraud lists");

  const { trigger_id } = await reader.apiCall("views.generateTriggerId", { user_id: userId });
  slack.workspace.triggers.issue = () => trigger_id;
  gateway.latencyMs = 1_000;
  await operator.shortcut("check_message", slack.post({ channel, text: "b@example.com" }));
  await expect.poll(() => inspector("views")).toContain("Checking the lists");
  await expect.poll(() => inspector("views")).not.toContain("Checking the lists");
  expect(logs.filter((line) => line.includes("slackError"))).toEqual([]);
});
