import { WebClient } from "@slack/web-api";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { WebSocket } from "ws";
import { type Channel, type SlackSandbox, startSlackSandbox } from "../../src/sandbox/slack/index.ts";

const user = "U0OPERATOR";
const channel = "C0RISK";
const view = { type: "modal" as const, title: { type: "plain_text" as const, text: "Form" }, blocks: [] };

let slack: SlackSandbox;
let client: WebClient;
let now: number;

function clientWith(token: string | undefined): WebClient {
  const slackApiUrl = slack.env("http").SLACK_API_URL;
  return new WebClient(token, { slackApiUrl, retryConfig: { retries: 0 }, rejectRateLimitedCalls: true });
}

function withoutScope(scope: string): void {
  slack.scopes = slack.scopes.filter((each) => each !== scope);
}

beforeEach(async () => {
  now = Date.UTC(2027, 0, 1);
  slack = await startSlackSandbox({
    people: [{ id: user, name: "Operator", email: "operator@example.com" }],
    channels: [{ id: channel, name: "risk" }],
    groups: [{ id: "S0RISK", handle: "risk", members: [user] }],
    now: () => now,
  });
  client = clientWith(slack.env("http").SLACK_BOT_TOKEN);
});

afterEach(() => slack.close());

test("each method wants the right kind of token", async () => {
  await expect(clientWith(undefined).auth.test()).rejects.toThrow("not_authed");
  await expect(clientWith("xoxb-wrong").auth.test()).rejects.toThrow("invalid_auth");
  await expect(client.apps.connections.open()).rejects.toThrow("not_allowed_token_type");
});

test("scopes are reported and enforced, and an email needs its own", async () => {
  expect((await client.users.info({ user })).user?.profile?.email).toBe("operator@example.com");
  expect((await client.usergroups.users.list({ usergroup: "S0RISK" })).users).toEqual([user]);
  withoutScope("users:read.email");
  expect((await client.users.info({ user })).user?.profile).not.toHaveProperty("email");
  withoutScope("users:read");
  await expect(client.users.info({ user })).rejects.toMatchObject({ data: { needed: "users:read" } });
  expect((await client.auth.test()).response_metadata?.scopes).toEqual(slack.scopes);
});

test.each<[Partial<Channel>, string]>([
  [{ private: true, botIsMember: false }, "channel_not_found"],
  [{ botIsMember: false }, "not_in_channel"],
  [{ archived: true }, "is_archived"],
  [{ readOnly: true }, "restricted_action"],
])("posting to a channel with %o gives %s, which is no violation", async (traits, error) => {
  withoutScope("chat:write.public");
  slack.channels.set(channel, { id: channel, name: "risk", ...traits });
  await expect(client.chat.postMessage({ channel, text: "Hello" })).rejects.toThrow(error);
  expect([slack.messages, slack.violations]).toEqual([[], []]);
});

test("chat:write.public lets the bot post where it is not a member, but not upload", async () => {
  slack.channels.set(channel, { id: channel, name: "risk", botIsMember: false });
  await client.chat.postMessage({ channel, text: "Hello" });
  const upload = client.filesUploadV2({ channel_id: channel, filename: "a.csv", content: "a" });
  await expect(upload).rejects.toThrow("not_in_channel");
  expect(slack.messages).toHaveLength(1);
});

test("an ephemeral message needs its reader in the channel, and cannot be updated", async () => {
  const { message_ts: ts = "" } = await client.chat.postEphemeral({ channel, user, text: "Psst" });
  await expect(client.chat.update({ channel, ts, text: "Again" })).rejects.toThrow("message_not_found");
  slack.channels.set(channel, { id: channel, name: "risk", members: [] });
  await expect(client.chat.postEphemeral({ channel, user, text: "Psst" })).rejects.toThrow("user_not_in_channel");
});

test("a post to a user id lands in that person's direct messages, and an update edits it in place", async () => {
  const { channel: dm = "", ts = "" } = await client.chat.postMessage({ channel: user, text: "One" });
  await client.chat.update({ channel: dm, ts, text: "Two" });
  expect(slack.as(user).privateMessages).toMatchObject([{ channel: slack.as(user).dm, text: "Two", edits: 1 }]);
  await expect(client.chat.update({ channel: dm, ts, text: "x".repeat(4001) })).rejects.toThrow("msg_too_long");
});

test("a reply to a reply is refused as a violation", async () => {
  const parent = slack.post({ channel, text: "Alert" });
  const { ts } = await client.chat.postMessage({ channel, thread_ts: parent.ts, text: "Reply" });
  await expect(client.chat.postMessage({ channel, thread_ts: ts, text: "Nested" })).rejects.toThrow();
  expect(slack.thread(parent)).toHaveLength(1);
  expect(slack.violations).toEqual([expect.stringContaining("names a reply")]);
});

test("invalid blocks are refused as a violation that says where", async () => {
  const post = client.chat.postMessage({ channel, text: "Hello", blocks: [{ type: "actions", elements: [] }] });
  await expect(post).rejects.toThrow("invalid_blocks");
  expect(slack.violations).toEqual([expect.stringContaining("blocks.0.elements")]);
});

test("a trigger lasts three seconds and one use", async () => {
  const [used, late] = [slack.workspace.triggers.issue(user), slack.workspace.triggers.issue(user)];
  await client.views.open({ trigger_id: used, view });
  await expect(client.views.push({ trigger_id: used, view })).rejects.toThrow("exchanged_trigger_id");
  now += 3001;
  await expect(client.views.open({ trigger_id: late, view })).rejects.toThrow("expired_trigger_id");
});

test("a response URL lasts thirty minutes", async () => {
  const url = slack.workspace.issueResponseUrl({ user, channel });
  const post = { method: "POST", headers: { "content-type": "application/json" }, body: '{"text":"Hello"}' };
  expect((await fetch(url, post)).status).toBe(200);
  now += 30 * 60_000 + 1;
  expect(await (await fetch(url, post)).json()).toEqual({ ok: false, error: "expired_url" });
});

test("an upload can be downloaded with files:read, and gives a sign-in page without", async () => {
  const { dm } = slack.as(user);
  await client.filesUploadV2({ channel_id: dm, filename: "list.csv", file: Buffer.from("é,b") });
  const { file } = await client.files.info({ file: slack.messages[0]?.files[0]?.id ?? "" });
  const download = (): Promise<Response> =>
    fetch(file?.url_private_download ?? "", { headers: { authorization: `Bearer ${client.token}` } });
  expect(await (await download()).text()).toBe("é,b");
  withoutScope("files:read");
  const page = await download();
  expect([page.status, await page.text()]).toEqual([200, expect.stringContaining("Sign in")]);
});

test("a fault strikes the calls it names, as often as asked", async () => {
  slack.fail({ method: "chat.postMessage", times: 2, fault: { kind: "rate-limit", retryAfterSeconds: 7 } });
  const post = (): Promise<unknown> => client.chat.postMessage({ channel, text: "Hello" });
  await client.auth.test();
  await expect(post()).rejects.toMatchObject({ retryAfter: 7 });
  await expect(post()).rejects.toMatchObject({ retryAfter: 7 });
  await post();
  expect([slack.calls.length, slack.messages.length]).toEqual([4, 1]);
});

test("a reply can be lost after the message was posted, until the fault is lifted", async () => {
  const lift = slack.fail({ times: Infinity, fault: { kind: "drop", afterEffect: true } });
  await expect(client.chat.postMessage({ channel, text: "Hello" })).rejects.toThrow();
  expect(slack.messages).toHaveLength(1);
  lift();
  expect((await client.auth.test()).user_id).toBe(slack.botUserId);
});

test("closing ends a call that hangs", async () => {
  slack.faultFor = () => ({ kind: "hang" });
  const hanging = expect(client.auth.test()).rejects.toThrow();
  await vi.waitFor(() => expect(slack.calls).toHaveLength(1));
  await slack.close();
  await hanging;
});

test("once its sockets are dropped, a command goes unacknowledged instead of failing", async () => {
  const { url = "" } = await clientWith(slack.env("socket").SLACK_APP_TOKEN).apps.connections.open();
  new WebSocket(url).on("error", () => {});
  await vi.waitFor(() => expect(slack.connections).toBe(1));
  slack.dropSockets();
  expect(await slack.as(user).command("/block", { channel })).toMatchObject({ acked: false });
  expect(slack.connections).toBe(0);
});
