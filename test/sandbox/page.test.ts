import { request } from "undici";
import { afterEach, beforeEach, expect, test } from "vitest";
import { type DemoPage, startDemoPage } from "../../src/sandbox/page-server/index.ts";
import type { Action, Snapshot } from "../../src/sandbox/page-server/protocol.ts";
import { type SlackSandbox, startSlackSandbox } from "../../src/sandbox/slack/index.ts";

const channel = "C0RISK";
const people = [
  { id: "U0OPERATOR", name: "Operator", role: "Asks for changes" },
  { id: "U0APPROVER", name: "Approver", role: "Decides" },
];
const hello: Action = { kind: "send", channel, text: "Hello" };

let slack: SlackSandbox;
let page: DemoPage;

async function post(body: string, headers: Record<string, string> = { origin: page.url }): Promise<[number, unknown]> {
  const response = await request(`${page.url}/actions`, { method: "POST", headers, body });
  return [response.statusCode, await response.body.json()];
}

function act(action: Action, headers?: Record<string, string>): Promise<[number, unknown]> {
  return post(JSON.stringify({ person: "U0OPERATOR", action }), headers);
}

async function* snapshots(person: string): AsyncGenerator<Snapshot, undefined> {
  const { body } = await request(`${page.url}/events?person=${person}`);
  for await (const chunk of body) yield JSON.parse(String(chunk).replace("data: ", ""));
}

beforeEach(async () => {
  slack = await startSlackSandbox({ people, channels: [{ id: channel, name: "risk" }] });
  const commands = ["/block", "/lookup"];
  page = await startDemoPage({
    slack,
    port: 0,
    people,
    channel,
    commands,
    suggestions: [],
    shortcuts: [],
    samples: [],
  });
});

afterEach(async () => {
  await page.close();
  await slack.close();
});

test("the page is served with a policy that lets it load nothing from outside", async () => {
  const response = await fetch(page.url);
  expect(await response.text()).toContain("<title>fraudlist-bot sandbox</title>");
  expect(response.headers.get("content-security-policy")).toContain("default-src 'self'");
  expect((await fetch(`${page.url}/tsconfig.json`)).status).toBe(404);
});

test.each<[string, Record<string, string>]>([
  ["another origin", { origin: "https://example.com" }],
  ["no origin", {}],
  ["another host name", { host: "example.com", origin: "http://example.com" }],
])("an action with %s is refused", async (_name, headers) => {
  expect((await act(hello, headers))[0]).toBe(403);
  expect(slack.messages).toEqual([]);
});

test("an oversized or malformed body is refused", async () => {
  expect(await post("x".repeat(16 * 1024 * 1024))).toEqual([413, { notice: expect.stringContaining("too large") }]);
  expect((await post("{"))[0]).toBe(400);
});

test("the bot's name becomes a mention, but not inside an address", async () => {
  await act({ ...hello, text: "@bot lookup a@bot.example.com" });
  expect(slack.messages[0]?.text).toBe(`<@${slack.botUserId}> lookup <mailto:a@bot.example.com|a@bot.example.com>`);
});

test("a slash command in a thread is refused with a way forward", async () => {
  const { ts } = slack.post({ channel, text: "Alert" });
  const [, result] = await act({ ...hello, text: "/block", thread: ts });
  expect(result).toEqual({ notice: expect.stringContaining("Mention @fraudlist") });
});

test("a mistyped command is answered with the real ones", async () => {
  const [, result] = await act({ ...hello, text: "/blok a@example.com" });
  expect(result).toEqual({ notice: "/blok is not a command. Try /block, /lookup." });
});

test("the visitor is told when the bot does not answer", async () => {
  expect(await act({ ...hello, text: "/block" })).toEqual([200, { notice: expect.stringContaining("did not answer") }]);
});

test("a person is sent new messages as they come, but nobody else's private ones", async () => {
  await act({ ...hello, channel: slack.as("U0OPERATOR").dm });
  const stream = snapshots("U0APPROVER");
  expect((await stream.next()).value?.messages).toEqual([]);
  await act(hello);
  expect((await stream.next()).value?.messages).toMatchObject([{ channel, author: "Operator", text: "Hello" }]);
  await stream.return(undefined);
});
