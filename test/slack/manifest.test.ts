import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { FEATURES } from "../../src/features/index.ts";
import { addListeners } from "../../src/slack/listeners.ts";
import { COMMANDS } from "../../src/slack/manifest.ts";
import { Router } from "../../src/slack/router.ts";
import { startRig } from "../support/bot.ts";
import { textOf } from "../support/world.ts";

const { features, settings, oauth_config } = parse(readFileSync("manifest.yml", "utf8"));

/** From Slack's reference for each method and event. */
const SCOPES_NEEDED = {
  "auth.test": [],
  "apps.connections.open": [],
  "chat.postMessage": ["chat:write"],
  "chat.postEphemeral": ["chat:write"],
  "chat.update": ["chat:write"],
  "conversations.info": ["channels:read", "groups:read"],
  "conversations.open": ["im:write"],
  "files.info": ["files:read"],
  "files.getUploadURLExternal": ["files:write"],
  "files.completeUploadExternal": ["files:write"],
  "conversations.members": ["channels:read", "groups:read"],
  "usergroups.users.list": ["usergroups:read"],
  "users.info": ["users:read", "users:read.email"],
  app_home_opened: [],
  app_mention: ["app_mentions:read"],
  "message.im": ["im:history"],
};

function listeners() {
  const heard = { command: [], event: [], shortcut: [], action: [], view: [] };
  const app = Object.fromEntries(Object.entries(heard).map(([kind, names]) => [kind, (name) => names.push(name)]));
  addListeners(app, { settings: { FRAUDLIST_COMMAND_PREFIX: "" }, router: new Router(FEATURES, {}) });
  return heard;
}

test("the manifest's commands are the ones answered", async () => {
  const commands = features.slash_commands.map(({ command }) => command);
  expect(commands).toEqual(Object.keys(COMMANDS).map((name) => `/${name}`));
  const { operator } = await startRig();
  for (const command of commands) expect(textOf(await operator.ask(`${command} @example.com`))).not.toBe("");
});

test("the manifest's shortcut and events are the ones listened for", () => {
  const { shortcut, event } = listeners();
  expect(features.shortcuts.map((each) => each.callback_id)).toEqual(shortcut);
  expect(settings.event_subscriptions.bot_events.map((name) => name.split(".")[0]).sort()).toEqual(event.sort());
  expect(features.shortcuts[0].name.length).toBeLessThanOrEqual(24);
});

test("the manifest asks for the scopes that the source's calls and events need, and no others", () => {
  const paths = readdirSync("src", { recursive: true }).filter((path) => /^(slack|cli).*\.ts$/.test(path));
  const source = paths.map((path) => readFileSync(`src/${path}`, "utf8").replace(/\s+\./g, ".")).join("\n");
  const methods = [...source.matchAll(/\bweb\.(\w+(?:\.\w+)+?)\(/g)].map(([, method]) => method);
  const needed = [...methods, ...settings.event_subscriptions.bot_events].flatMap(
    (name) => SCOPES_NEEDED[name] ?? `unknown: ${name}`,
  );
  expect(oauth_config.scopes.bot).toEqual([...new Set([...needed, "commands"])].sort());
});
