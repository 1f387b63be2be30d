import { expect, test } from "vitest";
import { sheetData, workbook } from "../files/workbooks.ts";
import { startRig } from "../support/bot.ts";
import { buttonsOf, textOf } from "../support/world.ts";

const env = { FRAUDLIST_APPROVAL_FOR: "none" };
const FORM = "Timestamp,Email Address,Which email should we block?\n12/1/2026 10:00,staff@example.org,a@example.com\n";

async function upload(person, content, answers = {}) {
  await person.type("/fraudlist import");
  await person.seesModal();
  const File = { name: "list.csv", content: Buffer.from(content) };
  return person.answerTo(() => person.submit({ File, ...answers }), "Import preview");
}

async function openForm(person, preview) {
  await person.click(preview, "Change columns");
  return person.seesModal("Say what each column holds");
}

async function change(person, preview, answers = {}, pattern = "Import preview") {
  await openForm(person, preview);
  return person.answerTo(() => person.submit(answers), pattern);
}

test.each(["sqlite", "postgres"])(
  "an unsure preview offers no Import, and its form, answered after a restart, has the best reading (%s)",
  async (database) => {
    const replicas = database === "postgres" ? 2 : 1;
    const { operator, restart, values, card, gateway } = await startRig({ env, database, replicas });
    const question = await upload(operator, FORM, { Expiry: "7 days", Description: "Reported" });
    expect(buttonsOf(question)).toEqual(["Change columns"]);
    expect(textOf(await openForm(operator, question))).toMatch(/Email Address \(column B\).*staff@example.org/s);
    await restart();
    const preview = await operator.answerTo(() => operator.submit(), "Import preview");
    expect(preview.text).toMatch(/^📥 \*Block 1 email from column C, for 7 days/);
    await operator.click(preview, "Import");
    await card("Imported");
    expect(values("reject")).toEqual(["a@example.com"]);
    expect(gateway.entries()[0].description).toBe("Reported");
  },
);

test("a preview that is replaced can be neither imported nor changed again", async () => {
  const { operator, values, card } = await startRig({ env });
  const first = await upload(operator, "email,ip\na@example.com,192.0.2.1\n");
  expect(first.text).toContain("Block 1 email and 1 IP address from columns A and B, permanently");
  const stale = structuredClone(first);
  const second = await change(operator, first, { ip: "Ignore" });
  expect(buttonsOf(first)).toEqual([]);
  await operator.answerTo(() => operator.click(stale, "Import"), "has been replaced");
  await change(operator, stale, {}, "has been replaced");
  await operator.click(second, "Import");
  await card("Imported");
  expect(values("reject")).toEqual(["a@example.com"]);
});

test("a question gives one preview, however often it is answered", async () => {
  const { operator } = await startRig({ env });
  const question = structuredClone(await upload(operator, FORM));
  await change(operator, question);
  expect(buttonsOf(await change(operator, question, {}, "has been replaced"))).toEqual([]);
});

test("the form refuses two expiries, and no values", async () => {
  const { operator } = await startRig({ env });
  await openForm(operator, await upload(operator, "email,one,two\na@example.com,x,y\n"));
  await operator.submit({ one: "Expiry", two: "Expiry" });
  expect(JSON.stringify(operator.modal.errors)).toContain("Only one column can be the expiry");
  await operator.submit({ email: "Ignore", two: "Ignore" });
  expect(JSON.stringify(operator.modal.errors)).toContain("at least one column");
});

test("any column of the widest file can be chosen, and no card number is shown", async () => {
  const { operator } = await startRig({ env });
  const row = (cellAt) => Array.from({ length: 500 }, (_, n) => cellAt(n)).join();
  const content = `${row((n) => (n ? `h${n} ${"x".repeat(150)}` : "email"))}\n${row((n) => ["a@example.com", "4242424242424242"][n] ?? `c-${n}`)}\n`;
  const first = await upload(operator, content);
  expect(JSON.stringify(await openForm(operator, first))).not.toContain("4242424242");
  const answers = { "Another column, PY": "h499", "Meaning of that column, PY": "Customer id" };
  const second = await operator.answerTo(() => operator.submit(answers), "Import preview");
  expect(second.text).toContain("Block 1 email and 1 customer id from columns A and SF");
});

test("of two sheets with lists, the person picks one", async () => {
  const { operator } = await startRig({ env });
  const sheets = { Good: sheetData(["email"], ["good@example.com"]), Bad: sheetData(["ip"], ["192.0.2.1"]) };
  const question = await upload(operator, workbook({ sheets }));
  expect(buttonsOf(question)).toEqual(["Change columns"]);
  expect((await change(operator, question, { Sheet: "Bad" })).text).toContain("Block 1 IP address from column A");
});
