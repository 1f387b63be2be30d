// Alerts through the real bot. The cases are model-labelled.
import { expect, test, vi } from "vitest";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { startRig } from "../support/bot.ts";
import { DAY, found, textOf, WORK } from "../support/world.ts";

const mrkdwn = (text) => ({ type: "mrkdwn", text });
const table = (...rows) => ({
  type: "table",
  rows: rows.map((row) => row.map((text) => ({ type: "raw_text", text }))),
});
const ticked = (modal) => valuesOf(modal)["Values to block"] ?? [];

/** Other apps send more kinds of block and file than the stand-in lets the bot send, so they go in unchecked. */
function post({ slack }, { files = [], ...content }) {
  vi.spyOn(slack.workspace.files, "describe").mockImplementation((file) => file);
  return Object.assign(slack.post({ channel: WORK, text: "Alert" }), { text: "", files, ...content });
}

async function check(rig, content) {
  await rig.operator.closeModal();
  await rig.operator.shortcut("check_message", post(rig, content));
  return rig.operator.seesModal(/Values to block|Found nothing/);
}

const ipv6 = [
  { type: "text", text: "from 2001:db8" },
  { type: "emoji", name: "100" },
  { type: "text", text: "2a1f::5" },
];
const forwarded = [{ message: { blocks: [{ type: "section", text: mrkdwn("payer fw@example.com") }] } }];
const pasted = table(["amount", "customer_id"], ["4999", "cus_1001"], ["1250", "cus_1002"]);

/** The message, what starts ticked, and what is offered unticked. v1 takes no IPv6, so those are only named. */
const CASES = [
  [{ attachments: [{ fallback: "[no preview available]", blocks: [pasted] }] }, ["cus_1001", "cus_1002"]],
  [
    { blocks: [{ type: "section", fields: ["*Order*", "*Customer*", "ord_5002", "cus_1004"].map(mrkdwn) }] },
    ["cus_1004"],
  ],
  [
    { attachments: [{ title: "Declines from 203.0.113.1...", text: "Declines from 203.0.113.187" }] },
    [],
    "203.0.113.187",
  ],
  [{ text: "Customer jane.\ndoe@example.com disputed it" }, [], "jane.doe@example.com"],
  [{ text: "&gt; the buyer first_\n&gt; last@example.com says no" }, [], "first_last@example.com"],
  [{ text: "Email: long-name-\nsurname@example.com" }, [], "long-name-surname@example.com"],
  [{ text: "Email: w1@mail.example\n.com flagged" }, []],
  [{ text: "Email: w2@mail.example.\ncom flagged" }, []],
  [{ text: "Card testing detected.\nw3@example.com\nw4@example.com" }, ["w3@example.com", "w4@example.com"]],
  [{ text: "victim: v@example.com, changed to thief@example.com" }, ["thief@example.com"], "v@example.com"],
  [{ text: "payer j•••h@example.com" }, []],
  [{ text: '```{"email":"jane\\u002Bshop@example.com"}```' }, ["jane+shop@example.com"]],
  [{ text: "<https://logs.example.net/?query=email%3Au2%40example.com|Logs>" }, [], "u2@example.com"],
  [{ text: "payer john\\_doe@example.com" }, ["john_doe@example.com"]],
  [{ text: "payer o&amp;#39;hara@example.com" }, ["o'hara@example.com"]],
  [
    { text: "顧客<mailto:cjk@example.com|cjk@example.com>から不正決済、送信元203.0.113.14です" },
    ["cjk@example.com"],
    "203.0.113.14",
  ],
  [{ files: [{ id: "F1", mode: "email", plain_text: "Buyer mail1@example.com disputed it" }] }, ["mail1@example.com"]],
  [{ attachments: [{ is_share: true, text: "Fraud alert", message_blocks: forwarded }] }, ["fw@example.com"]],
  [{ text: "tcp 203.0.113.16.51234 refused" }, [], "203.0.113.16"],
  [{ text: "Card testing via app 203.0.113.24" }, [], "203.0.113.24"],
  [{ text: "down: postgres://svc:word@db.example.net/main" }, []],
  [{ text: "email=3Dqp@example.com" }, [], "qp@example.com"],
  [{ text: "ip:2001:db8::18" }, [], "2001:db8::18"],
  [
    { blocks: [{ type: "rich_text", elements: [{ type: "rich_text_section", elements: ipv6 }] }] },
    [],
    "2001:db8:100:2a1f::5",
  ],
];

test("only what is whole and plainly bounded starts ticked", async () => {
  const rig = await startRig();
  for (const [content, sure, offered] of CASES) {
    const modal = await check(rig, content);
    expect.soft(ticked(modal), JSON.stringify(content)).toEqual(sure);
    if (offered)
      expect
        .soft(textOf(modal))
        .toContain(offered.includes(":") ? `“${offered}” is an IPv6` : `${offered}\n⚪ Not listed`);
  }
});

test("a block from an alert lasts 30 days unless the person says otherwise", async () => {
  const rig = await startRig();
  await check(rig, { text: "payer a@example.com from 203.0.113.7" });
  await rig.operator.submit();
  await rig.card("Blocked a@example.com until");
  await rig.settled();
  const [entry, ...others] = rig.gateway.entries();
  expect([entry.value, Math.round((entry.expiresAt - Date.now()) / DAY), others]).toEqual(["a@example.com", 30, []]);
});

test("an order whose id may be cut short ticks none of its values", async () => {
  const rig = await startRig();
  rig.gateway.addOrder({ id: "ord_10", email: "other@example.com" });
  const modal = await check(rig, { text: "Dispute on order ord_10…" });
  expect([ticked(modal), textOf(modal)]).toEqual([[], expect.stringContaining("may not be the one meant")]);
  expect(ticked(await check(rig, { text: "Dispute on order ord_10." }))).toEqual(["other@example.com"]);
});

test("a long snippet is downloaded, and whatever cannot be read is named", async () => {
  const rig = await startRig();
  const { files } = rig.slack.workspace;
  const stored = files.describe(files.add("log.txt", Buffer.from("first@example.com\nlast@example.com\n")));
  const modal = await check(rig, {
    files: [
      { ...stored, preview: "first@example.com", lines_more: 1 },
      { id: "F404", name: "gone.txt", mode: "snippet", preview: "b@example.com c@example.co", lines_more: 9 },
      { id: "F2", name: "screen.png", mimetype: "image/png" },
    ],
  });
  expect(ticked(modal)).toEqual(["first@example.com", "last@example.com", "b@example.com"]);
  expect(textOf(modal)).toContain("could not be read: the rest of the file “gone.txt”, the file “screen.png”.");
});

test.each([
  ["a mention", "1 file", { files: [{ id: "F1", name: "more.csv" }] }],
  ["a mention", "1 attachment", { attachments: [{ is_share: true, text: "b@example.com" }] }],
  ["a direct message", "1 file", { files: [{ id: "F1", name: "screen.png" }] }],
])("%s says that its %s was not read, and acts on the text alone", async (kind, part, content) => {
  const { slack, operator, settled, values } = await startRig();
  const { messages, files } = slack.workspace;
  const add = messages.add.bind(messages);
  vi.spyOn(files, "describe").mockImplementation((file) => file);
  vi.spyOn(messages, "add").mockImplementationOnce((draft) => add({ ...draft, ...content }));
  await operator.say("<@BOT> block a@example.com", { channel: kind === "a mention" ? WORK : operator.dm });
  await operator.told(`${part} with your message could not be read`);
  await settled();
  expect(values("reject")).toEqual(["a@example.com"]);
});

test("the bot does not answer its own upload", async () => {
  const { operator, slack, plant, events } = await startRig();
  plant("a@example.com");
  await operator.type("/fraudlist export");
  await found(() => operator.privateMessages.some(({ files }) => files.length > 0));
  await operator.answerTo(() => operator.say("lookup a@example.com", { channel: operator.dm }), "Blocked");
  expect(JSON.stringify(slack.calls)).not.toContain("Bots don");
  expect((await events()).filter(({ type }) => type === "refused")).toEqual([]);
});
