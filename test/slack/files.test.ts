import { expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { buttonsOf, DAY, eventually, found, textOf } from "../support/world.ts";

const emails = (count) => Array.from({ length: count }, (_, n) => `a${n}@example.com`);

async function preview(person, content, answers = {}, pattern = "Import preview") {
  await person.type("/fraudlist import");
  await person.seesModal();
  return person.answerTo(
    () => person.submit({ File: { name: "list.csv", content: Buffer.from(content) }, ...answers }),
    pattern,
  );
}

const fileAmong = async (messages, name) =>
  (
    await found(() =>
      messages()
        .flatMap(({ files }) => files)
        .findLast((file) => file.name.includes(name)),
    )
  ).content;

test("a preview counts each kind of row and changes nothing; Import then adds what it showed", async () => {
  const { operator, approver, gateway, plant, card, writes } = await startRig();
  plant("listed@example.com");
  plant("good@example.com", { list: "pass" });
  const rows = [
    "email,ip",
    "new@example.com,10.0.0.1",
    "listed@example.com,",
    "new@example.com,",
    "good@example.com,",
    "broken@,",
    "4242424242424242,",
  ];
  const shown = await preview(operator, rows.join("\n"), { Expiry: "7 days", Description: "feed" });
  expect(textOf(shown)).toContain(
    "3 new · 1 already listed · 1 repeated · 1 on the opposite list · 1 protected · 2 invalid",
  );
  const skipped = String(await fileAmong(() => operator.privateMessages, "skipped"));
  expect(skipped.match(/^\d+/gm)).toEqual(["3", "4", "6", "7"]);
  expect(skipped).not.toContain("4242");
  expect(writes()).toEqual([]);

  const stale = structuredClone(shown);
  await Promise.all([operator.click(stale, "Import"), operator.click(stale, "Import")]);
  await approver.click(await card(/10.0.0.1 .*· protected.*protected value/s), "Approve");
  await card(/Imported.*3 added/s);
  expect(gateway.entries({ list: "reject" }).slice(1)).toMatchObject(
    Array(3).fill({ description: "feed", createdBy: "operator@staff.example" }),
  );
});

test("Cancel discards a preview for good", async () => {
  const { operator, writes } = await startRig();
  const shown = await preview(operator, "a@example.com");
  const stale = structuredClone(shown);
  expect(await operator.turn(shown, "Cancel")).toContain("cancelled");
  await operator.answerTo(() => operator.click(stale, "Import"), "cancelled already");
  expect(writes()).toEqual([]);
});

test.each(["sqlite", "postgres"])(
  "a long import goes to an approver as a file, takes a call a hundred, and can be reverted (%s)",
  async (database) => {
    const { operator, approver, slack, gateway, plant, card, values, writes } = await startRig({ database });
    plant("earlier@example.com");
    await operator.click(await preview(operator, emails(650).join("\n")), "Import");
    const request = await card("Approval needed");
    expect(String(await fileAmong(() => slack.thread(request), "values")).match(/a\d+@example.com/g)).toEqual(
      emails(650),
    );
    gateway.calls.length = 0;
    await approver.click(request, "Approve");
    await card(/Imported.*650 added/s);
    expect([writes().length, gateway.calls.length]).toEqual([7, 8]);

    await operator.click(request, "Revert");
    await approver.click(await card("asks to revert the import of 650"), "Approve");
    await card(/Reverted.*650 removed/s);
    expect(values("reject")).toEqual(["earlier@example.com"]);
    await eventually(() => buttonsOf(request)).toEqual([]);
  },
);

test("an import shows progress, lets a block go first, and can be stopped", async () => {
  const env = { FRAUDLIST_APPROVAL_FOR: "none", SOLIDGATE_RATE_LIMIT: "20" };
  const { operator, colleague, gateway, card, runningCard } = await startRig({ versions: "v2", env });
  const shown = await preview(operator, emails(2_000).join("\n"));
  expect(textOf(shown)).toContain("Expected time: about 2 minutes");
  await operator.click(shown, "Import");
  const running = await runningCard(/░+ \d+% · \d+ of 2,000/);
  await colleague.type("/block a1999@example.com");
  await card("⛔ Blocked");
  await colleague.answerTo(() => colleague.click(running, "Stop"), "only for the person");
  await operator.click(running, "Stop");
  const [, added] = /(\d+) added/.exec(textOf(await card("⚠️ Stopped")));
  expect(gateway.entries()).toHaveLength(Number(added) + 1);
});

test("values that the gateway refuses come back as a file", async () => {
  const switches = { rejectsValue: (value) => value === "a150@example.com" };
  const { operator, slack, card } = await startRig({ switches, env: { FRAUDLIST_APPROVAL_FOR: "none" } });
  await operator.click(await preview(operator, emails(200).join("\n")), "Import");
  const done = await card(/Partly applied.*199 added · 1 failed/s);
  expect(String(await fileAmong(() => slack.thread(done), "failed"))).toMatch(
    /a150@example.com.*refused it as invalid/,
  );
});

test("Slack's sign-in page in place of the file names the missing scope", async () => {
  const { operator, slack } = await startRig();
  slack.scopes = slack.scopes.filter((scope) => scope !== "files:read");
  expect(textOf(await preview(operator, "a@example.com", {}, "sign-in"))).toContain("files:read");
});

test("an export is audited, and importing it gives back the same entries", async () => {
  const first = await startRig({ versions: "both" });
  const expiresAt = Math.floor(Date.now() / 1000) * 1000 + DAY;
  first.plant("a@example.com", { expiresAt, description: '=HYPERLINK("x"), Zoë' });
  first.plant("a@example.com", { list: "pass", description: "x".repeat(255) });
  first.plant("Mixed@Example.com");
  first.plant("007", { field: "customer_id", list: "pass" });
  first.plant("w@example.com", { list: first.lists.watch });
  await first.viewer.type("/fraudlist export");
  const csv = await fileAmong(() => first.viewer.privateMessages, "entries");
  expect(await first.events()).toMatchObject([
    { type: "exported", actorId: "U0VIEWER", detail: { note: "entries, 5 rows" } },
  ]);

  const second = await startRig({ versions: "both", env: { FRAUDLIST_APPROVAL_FOR: "none" } });
  await second.operator.click(await preview(second.operator, csv), "Import");
  await second.card(/Imported.*5 added/s);
  const held = ({ gateway, lists }) =>
    gateway
      .entries()
      .map(({ list, field, value, expiresAt, description }) =>
        [list === lists.watch || list, field, value, expiresAt, description].join(),
      );
  expect(held(second).sort()).toEqual(held(first).sort());
});

test("an export that cannot read every list sends no file", async () => {
  const { operator, gateway, slack } = await startRig({ versions: "both" });
  gateway.fail({ action: "list-item", times: Infinity, fault: { kind: "status", status: 500 } });
  await operator.ask("/fraudlist export", "no file was made");
  expect(slack.messages.flatMap(({ files }) => files)).toEqual([]);
});

test("a long export shows its progress", async () => {
  const { operator, gateway } = await startRig();
  gateway.fail({ fault: { kind: "delay", ms: 3_200 } });
  await operator.type("/fraudlist export");
  await fileAmong(() => operator.privateMessages, "entries");
  expect(await operator.told("Read 0 rows")).toMatchObject({ edits: 1 });
});

test("history can be exported", async () => {
  const { operator, card } = await startRig();
  await operator.type("/block a@example.com fraud");
  await card("Blocked");
  await operator.click(await operator.ask("/fraudlist history"), "Export");
  expect(String(await fileAmong(() => operator.privateMessages, "history"))).toMatch(
    /added,U0OPERATOR,operator@staff.example,chg_\w+,email,a@example.com,Block list,\d+/,
  );
});

test("rows that reach one list by its role and by its name are one entry", async () => {
  const { operator } = await startRig({ versions: "v2" });
  const shown = await preview(operator, "email,list_name\na@example.com,\na@example.com,Blocked emails");
  expect(textOf(shown)).toContain("1 new · 1 repeated");
});

test("an entry that shows through both versions is exported once", async () => {
  const { operator, plant } = await startRig({ versions: "both", switches: { sharedStorage: true } });
  plant("a@example.com");
  await operator.type("/fraudlist export");
  expect(String(await fileAmong(() => operator.privateMessages, "entries")).match(/a@example/g)).toHaveLength(1);
});

test("a 429 or a dropped download does not lose a preview", async () => {
  const { operator, slack } = await startRig();
  slack.fail({ method: "file_download", fault: { kind: "drop" } });
  for (const method of ["chat.postMessage", "files.getUploadURLExternal"])
    slack.fail({ method, fault: { kind: "rate-limit", retryAfterSeconds: 1 } });
  await preview(operator, "a@example.com\nbroken@");
  expect(String(await fileAmong(() => operator.privateMessages, "skipped"))).toContain("broken@");
});

test("someone whose export is cut short by a stop is told", async () => {
  const { operator, gateway, restart } = await startRig({ expectErrors: true });
  gateway.fail({ fault: { kind: "hang" } });
  await operator.ask("/fraudlist export", "Exporting");
  await restart();
  await operator.told("Ask again");
});
