import { App, LogLevel, type types } from "@slack/bolt";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import {
  type Actor,
  type Message,
  type SlackSandbox,
  startSlackSandbox,
  textOf,
  valuesOf,
} from "../../src/sandbox/slack/index.ts";

const channel = "C0RISK";

function plain(text: string): types.PlainTextElement {
  return { type: "plain_text", text };
}

const buttons: types.KnownBlock[] = [
  { type: "actions", elements: [{ type: "button", action_id: "go", value: "7", text: plain("Go on") }] },
];

function form(initial: string, blockId = "value"): types.ModalView {
  const options = ["Block list", "Allow list"].map((label) => ({ text: plain(label), value: label.toLowerCase() }));
  const input = (block_id: string, label: string, element: types.InputBlock["element"]): types.InputBlock => ({
    type: "input",
    block_id,
    label: plain(label),
    element,
    optional: label !== "Value",
  });
  return {
    type: "modal",
    callback_id: "form",
    title: plain("Form"),
    submit: plain("Send"),
    blocks: [
      input(blockId, "Value", { type: "plain_text_input", action_id: "it", initial_value: initial }),
      input("list", "List", { type: "static_select", action_id: "it", options }),
      input("both", "Both", { type: "checkboxes", action_id: "it", options }),
      input("until", "Until", { type: "datetimepicker", action_id: "it" }),
      input("file", "File", { type: "file_input", action_id: "it" }),
    ],
  };
}

describe.each(["socket", "http"] as const)("a Bolt app over %s", (mode) => {
  let slack: SlackSandbox;
  let app: App;
  let operator: Actor;
  let heard: unknown[];

  function lastMessage(): Message {
    const message = slack.messages.at(-1);
    if (!message) throw new Error("Nothing was posted");
    return message;
  }

  async function openForm(initial = ""): Promise<string> {
    await operator.command(`/form ${initial}`, { channel });
    return operator.modal?.id ?? "";
  }

  beforeEach(async () => {
    slack = await startSlackSandbox({
      people: [{ id: "U0OPERATOR", name: "Operator" }],
      channels: [{ id: channel, name: "risk" }],
    });
    operator = slack.as("U0OPERATOR");
    heard = [];
    const env = slack.env(mode);
    const slackApiUrl = env.SLACK_API_URL;
    app = new App({
      token: env.SLACK_BOT_TOKEN,
      appToken: env.SLACK_APP_TOKEN,
      signingSecret: env.SLACK_SIGNING_SECRET,
      socketMode: mode === "socket",
      clientOptions: { slackApiUrl, retryConfig: { retries: 0 } },
      installerOptions: { clientOptions: { slackApiUrl } },
      logLevel: LogLevel.ERROR,
    });
    app.command("/echo", ({ ack, command }) => ack({ text: command.text, blocks: buttons }));
    app.command("/form", async ({ ack, command, client }) => {
      await client.views.open({ trigger_id: command.trigger_id, view: form(command.text) });
      await ack();
    });
    const address = (await app.start({ port: 0, host: "127.0.0.1" })).address?.();
    if (address && typeof address === "object") slack.requestUrls = [`http://127.0.0.1:${address.port}/slack/events`];
  });

  afterEach(async () => {
    await app.stop();
    await slack.close();
  });

  test("a command arrives escaped, and its ack becomes a private message", async () => {
    const delivery = await operator.command("/echo a & <b>", { channel });
    expect(delivery.acked).toBe(true);
    expect(operator.privateMessages).toMatchObject([{ text: "a &amp; &lt;b&gt;", visibleTo: operator.id, channel }]);
    expect(slack.connections).toBe(mode === "socket" ? 1 : 0);
  });

  test("a click on an ephemeral message carries no message, and the answer replaces it", async () => {
    app.action("go", async ({ ack, body, respond }) => {
      heard.push(body);
      await respond("Done");
      await ack();
    });
    await operator.command("/echo hello", { channel });
    await operator.click(lastMessage(), "Go");
    expect(heard).toMatchObject([{ container: { is_ephemeral: true }, actions: [{ value: "7" }] }]);
    expect(heard[0]).not.toHaveProperty("message");
    expect(operator.privateMessages.map(textOf)).toEqual(["Done"]);
  });

  test("a click in a thread names the thread, and a redelivery repeats the payload", async () => {
    app.action("go", async ({ ack, body }) => {
      heard.push(body);
      await ack();
    });
    const { ts } = slack.post({ channel, botName: "Alerts", text: "Alert" });
    await app.client.chat.postMessage({ channel, thread_ts: ts, text: "Reply", blocks: buttons });
    await (await operator.click(lastMessage(), "Go")).redeliver();
    expect(heard[0]).toMatchObject({ container: { thread_ts: ts }, message: { thread_ts: ts } });
    expect(heard[1]).toEqual(heard[0]);
  });

  test("a response URL takes five answers", async () => {
    app.command("/chatty", async ({ ack, respond }) => {
      for (let count = 0; count < 6; count++) await respond("Again").catch(() => heard.push(count));
      await ack();
    });
    await operator.command("/chatty", { channel });
    expect(operator.privateMessages).toHaveLength(5);
    expect(heard).toEqual([5]);
  });

  test("a submission carries every kind of input, and an empty ack closes the modal", async () => {
    app.view("form", async ({ ack, view }) => {
      heard.push(view.state.values);
      await ack();
    });
    await openForm("kept");
    const file = { name: "list.csv", content: Buffer.from("a,b") };
    await operator.submit({ List: "Allow", Both: ["Block"], Until: 1_900_000_000, File: file });
    expect(heard[0]).toMatchObject({
      value: { it: { value: "kept" } },
      list: { it: { selected_option: { value: "allow list" } } },
      both: { it: { selected_options: [{ value: "block list" }] } },
      until: { it: { selected_date_time: 1_900_000_000 } },
      file: { it: { files: [{ name: "list.csv", size: 3 }] } },
    });
    expect(operator.modal).toBeUndefined();
  });

  test("field errors show at their label, and one for an unknown block is a violation", async () => {
    app.view("form", ({ ack, view }) =>
      ack({ response_action: "errors", errors: { [view.state.values.value?.it?.value ?? ""]: "Wrong" } }),
    );
    await openForm();
    await expect(operator.submit({})).rejects.toThrow("Value: Please complete");
    await operator.submit({ Value: "list" });
    expect(operator.modal?.errors).toEqual({ List: "Wrong" });
    expect(slack.violations).toEqual([]);
    await operator.submit({ Value: "nowhere" });
    expect(slack.violations).toEqual([expect.stringContaining('"nowhere" is not an input')]);
  });

  test("an invalid view in an ack is a violation and changes nothing", async () => {
    app.view("form", ({ ack }) =>
      ack({ response_action: "update", view: { ...form(""), title: plain("x".repeat(25)) } }),
    );
    await openForm("value");
    await operator.submit({});
    expect(slack.violations).toEqual([expect.stringContaining("view.title.text")]);
    expect(operator.modal).toMatchObject({ title: { text: "Form" } });
  });

  test("an update keeps an input's content until its block id changes, and a stale hash is refused", async () => {
    const view_id = await openForm("first");
    const hash = operator.modal?.hash;
    await app.client.views.update({ view_id, hash, view: form("second") });
    expect(operator.modal && valuesOf(operator.modal).Value).toBe("first");
    await expect(app.client.views.update({ view_id, hash, view: form("") })).rejects.toThrow("hash_conflict");
    await app.client.views.update({ view_id, view: form("third", "other") });
    expect(operator.modal && valuesOf(operator.modal).Value).toBe("third");
  });

  test("mentions, direct messages, edits and opening Home arrive as events", async () => {
    for (const type of ["app_mention", "message", "app_home_opened"]) {
      app.event(type, async ({ event }) => void heard.push(event));
    }
    await operator.say("not for the bot", { channel });
    await operator.say("<@BOT> block a@example.com", { channel });
    const { message } = await operator.say("hello", { channel: operator.dm });
    await operator.edit(message, "goodbye");
    await operator.openHome();
    await vi.waitFor(() => expect(heard).toHaveLength(4));
    expect(heard).toMatchObject([
      { type: "app_mention", text: `<@${slack.botUserId}> block <mailto:a@example.com|a@example.com>` },
      { type: "message", channel_type: "im", text: "hello" },
      { subtype: "message_changed", message: { text: "goodbye" }, previous_message: { text: "hello" } },
      { type: "app_home_opened", tab: "home", user: operator.id },
    ]);
  });

  test("a shortcut carries the message with its attachments", async () => {
    app.shortcut("check_message", async ({ ack, shortcut }) => {
      heard.push(shortcut);
      await ack();
    });
    const attachments = [{ fields: [{ title: "IP", value: "203.0.113.7" }] }];
    await operator.shortcut("check_message", slack.post({ channel, botName: "Alerts", text: "Alert", attachments }));
    expect(heard).toMatchObject([{ type: "message_action", message: { subtype: "bot_message", attachments } }]);
  });

  test("a command that the bot sits on goes unacknowledged after three seconds", async () => {
    app.command("/slow", async () => {});
    const delivery = await operator.command("/slow", { channel });
    expect(delivery.acked).toBe(false);
    expect(delivery.ackMs).toBeGreaterThan(2900);
  });
});
