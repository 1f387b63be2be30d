import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { startRig } from "../support/bot.ts";
import { buttonsOf, DAY, found, textOf, WORK } from "../support/world.ts";

const emails = (count, name = "a") => Array.from({ length: count }, (_, n) => `${name}${n}@example.com`);
const emailsIn = (text) => text.match(/\w+@example\.com/g) ?? [];

describe("/fraudlist list", () => {
  test.each(["oldest-first", "shuffled"])("pages through every list once, across a restart (%s)", async (order) => {
    const { operator, plant, lists, restart } = await startRig({ versions: "both", switches: { order } });
    for (const value of emails(105)) plant(value);
    for (const value of emails(7, "w")) plant(value, { list: lists.watch });
    const message = await operator.ask("/fraudlist list");
    const pages = [textOf(message)];
    await restart();
    while (buttonsOf(message).includes("Next")) pages.push(await operator.turn(message, "Next"));
    expect(pages.flatMap(emailsIn).sort()).toEqual([...emails(105), ...emails(7, "w")].sort());
    expect(await operator.turn(message, "Previous")).toBe(pages.at(-2));
  });

  test("Delete removes the entry beside it, and Next then skips nothing", async () => {
    const { operator, plant, values, card } = await startRig({ env: { FRAUDLIST_APPROVAL_FOR: "none" } });
    for (const value of emails(12)) plant(value);
    const message = await operator.ask("/fraudlist list");
    await operator.click(message, "Delete", 3);
    await card("Unblocked");
    expect(values("reject")).toEqual(emails(12).toSpliced(3, 1));
    expect(emailsIn(await operator.turn(message, "Next"))).toEqual(["a10@example.com", "a11@example.com"]);
  });

  test.each(["v1", "v2"])("each filter narrows the list on %s", async (versions) => {
    const { operator, plant, allowList } = await startRig({ versions });
    plant("mine@example.com", { createdBy: "operator@staff.example" });
    plant("old@example.com", { createdAt: Date.now() - 9 * DAY });
    plant("over@example.com", { expiresAt: Date.now() - DAY });
    plant("good@example.com", { list: allowList });
    const shown = async (filters) =>
      emailsIn(textOf(await operator.ask(`/fraudlist list ${filters}`))).map((email) => email.split("@")[0]);
    expect(await shown("allow")).toEqual(["good"]);
    expect(await shown("block email")).toEqual(["mine", "old"]);
    expect(await shown("ip")).toEqual([]);
    expect(await shown("by:me")).toEqual(["mine"]);
    expect(await shown("contains:old")).toEqual(["old"]);
    expect(await shown("before:7d")).toEqual(["old"]);
    expect(await shown("block since:7d deleted")).toEqual(["mine", "over"]);
  });

  test("says how far it has read when it filters v1's pages itself", async () => {
    const { operator, plant } = await startRig();
    for (const value of emails(30)) plant(value);
    expect(textOf(await operator.ask("/fraudlist list contains:a29"))).toMatch(/a29@example.com.*has read 30 entries/s);
  });

  test("a list that cannot be read is named, not shown as empty", async () => {
    const { operator, gateway } = await startRig();
    gateway.fail({ times: Infinity, fault: { kind: "status", status: 502 } });
    expect(textOf(await operator.ask("/fraudlist list"))).toMatch(/Could not check.*not answering/s);
  });

  test("old buttons say so, once their paging state has been pruned", async () => {
    const { operator, plant, advance, store } = await startRig();
    for (const value of emails(11)) plant(value);
    const message = await operator.ask("/fraudlist list");
    advance(8 * DAY);
    await found(async () => (await store.session.db.selectFrom("scratch").selectAll().execute()).length === 0);
    await operator.answerTo(() => operator.click(message, "Next"), "too old");
  });
});

test("/fraudlist lists names each list with its role", async () => {
  const { viewer } = await startRig({ versions: "both" });
  expect(textOf(await viewer.ask("/fraudlist lists"))).toMatch(
    /6 lists.*Allowed emails · v2 · email · role: allow.*Watch · v2 · email · no role/s,
  );
});

describe("/lookup", () => {
  test.each([{ v1Filter: "contains" }, { caseSensitive: true }, { caseSensitive: false }])(
    "compares on the client (%j)",
    async (switches) => {
      const { operator, plant, lists } = await startRig({ versions: "both", switches });
      plant("xa@example.com");
      plant("xa@example.com", { list: lists.blockedEmails });
      plant("Mixed@Example.com");
      plant("w@example.com", { list: lists.watch });
      expect((await operator.ask("/lookup a@example.com")).text).toContain("Not listed");
      expect((await operator.ask("/lookup Mixed@Example.com")).text).toContain("Blocked");
      expect((await operator.ask("/lookup w@example.com")).text).toContain("Listed");
    },
  );

  test.each([{ version: "v1" }, { action: "list-item" }, { version: "v2", action: "list" }])(
    "never says Not listed when %j fails",
    async (rule) => {
      const { operator, gateway } = await startRig({ versions: "both" });
      gateway.fail({ ...rule, times: Infinity, fault: { kind: "status", status: 500 } });
      const text = textOf(await operator.ask("/lookup a@example.com"));
      expect(text).toContain("Could not check");
      expect(text).not.toContain("Not listed");
    },
  );

  test("gives up on a gateway that hangs, long before the request's own timeout", async () => {
    const { operator, gateway } = await startRig({ env: { SOLIDGATE_TIMEOUT_MS: "600000" } });
    gateway.fail({ times: Infinity, fault: { kind: "hang" } });
    expect((await operator.ask("/lookup 203.0.113.7")).text).toContain("Could not check");
  });

  test("its Block button opens the form for that value", async () => {
    const { operator } = await startRig();
    await operator.click(await operator.ask("/lookup 203.0.113.7"), "Block");
    expect(valuesOf(await operator.seesModal())).toMatchObject({ "Payment field": "IP address", Value: "203.0.113.7" });
  });

  test("100 values cost one read, show the listed first, and the rest can be blocked at once", async () => {
    const { operator, gateway, plant, values, card } = await startRig({ env: { FRAUDLIST_BULK_THRESHOLD: "100" } });
    plant("a77@example.com");
    const message = await operator.ask(`/lookup ${emails(100).join(", ")}`);
    expect(gateway.calls).toHaveLength(1);
    expect(textOf(message)).toMatch(/1 Blocked.*99 Not listed/);
    expect(emailsIn(textOf(message))[0]).toBe("a77@example.com");
    expect(await operator.turn(message, "Next")).toContain("page 2 of 13");
    await operator.click(message, "Block all");
    await operator.seesModal("Values to block");
    await operator.submit();
    await card(/⛔ Blocked.*99 added/s);
    expect(values("reject")).toHaveLength(100);
  });

  test("a long list is asked about each value instead", async () => {
    const { operator, gateway, plant } = await startRig({ versions: "v2" });
    for (const value of emails(900)) plant(value);
    await operator.ask("/lookup email a1@example.com a2@example.com a899@example.com", "3 Blocked");
    gateway.calls.length = 0;
    await operator.ask("/lookup email a1@example.com a2@example.com a899@example.com", "3 Blocked");
    expect(gateway.calls.length).toBeLessThanOrEqual(6);
  });
});

test.each([
  ["customer_id", "Jane@Example.com", "Jane@Example.com"],
  ["customer_id", "jane@example.com", "Jane@Example.com"],
  ["cardholder", "JOHN SMITH 3RD", '"John Smith 3rd"'],
])("a lookup with no field word finds the %s %s from %s", async (field, value, typed) => {
  const { operator, plant } = await startRig();
  plant(value, { field });
  expect((await operator.ask(`/lookup ${typed}`)).text).toContain("Blocked");
});

test("a list whose field the bot does not know is named, and an export says that it is left out", async () => {
  const { operator, gateway } = await startRig({ versions: "both" });
  gateway.addList({ name: "Phones", field: "phone" });
  expect(textOf(await operator.ask("/fraudlist lists"))).toMatch(/passes over 1 list.*Phones/);
  expect(textOf(await operator.ask("/fraudlist export", /Your export/))).toContain("passes over 1 list");
});

test("an answer in a direct message, and one shared in a thread, wait out Slack's 429", async () => {
  const { operator, slack, message } = await startRig();
  const fault = { kind: "rate-limit", retryAfterSeconds: 1 };
  slack.fail({ method: "chat.postMessage", times: 2, fault });
  await operator.answerTo(() => operator.say("lookup a@example.com", { channel: operator.dm }), "Not listed");

  const answer = await operator.answerTo(() => operator.say("<@BOT> lookup b@example.com", { channel: WORK }));
  slack.fail({ method: "chat.postMessage", fault });
  await operator.click(answer, "Share");
  expect((await message("b@example.com")).channel).toBe(WORK);
});

test("a gateway whose pages repeat is reported, and its entry is shown once", async () => {
  const lists = { items: [{ id: "l", name: "Loop", field: "CUSTOMER_EMAIL" }], pagination: {} };
  const items = {
    items: [{ id: "i", list_id: "l", field_value: "a@example.com" }],
    pagination: { next_page_token: "same" },
  };
  const server = createServer((request, response) =>
    response.end(JSON.stringify(request.url.endsWith("/list") ? lists : items)),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const env = {
    SOLIDGATE_V2_URL: `http://127.0.0.1:${server.address().port}/v2`,
    FRAUDLIST_BLOCK_LISTS: "Loop",
    FRAUDLIST_ALLOW_LISTS: "",
  };
  const { operator } = await startRig({ versions: "v2", env });
  const page = textOf(await operator.ask("/fraudlist list"));
  expect(emailsIn(page)).toEqual(["a@example.com"]);
  expect(page).toMatch(/could not/i);
});
