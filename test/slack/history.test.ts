import { describe, expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, found, textOf } from "../support/world.ts";

describe.each(DATABASES)("on %s", (database) => {
  test("each filter narrows the rows, and an export too", async () => {
    const { operator, colleague, card, advance, settled } = await startRig({ database });
    await operator.type("/block old@example.com");
    const [id] = /chg_\w+/.exec(textOf(await card("old@")));
    await settled();
    advance(3 * DAY);
    await colleague.type("/block new@example.com");
    await card("new@");

    for (const [filters, expected] of [
      ["", "new old"],
      ["by:me", "old"],
      ["by:<@U0COLLEAGUE|colleague>", "new"],
      ["by:Colleague@staff.example", "new"],
      ["by:@colleague", "new"],
      ["since:1d", "new"],
      ["before:1d", "old"],
      ["old@example.com since:1d", ""],
      ["new@example.com by:colleague@staff.example", "new"],
      [id, "old"],
    ]) {
      const rows = textOf(await operator.ask(`/fraudlist history ${filters}`, "History")).matchAll(/Blocked (\w+)@/g);
      expect([...rows].map(([, name]) => name).join(" "), filters).toBe(expected);
    }

    await operator.type("/fraudlist history export by:me");
    const file = await found(() => operator.privateMessages.flatMap(({ files }) => files)[0]);
    expect(String(file.content)).toMatch(/added.*old@example.com/);
    expect(String(file.content)).not.toContain("new@");
  });
});

test("the pages have one row for each change", async () => {
  const { operator, settled } = await startRig();
  for (let n = 0; n < 13; n += 1) await operator.type(`/block a${n}@example.com`);
  await settled();
  const page = await operator.ask("/fraudlist history", "History");
  const rows = (textOf(page) + (await operator.turn(page, "Next"))).match(/(?<=Blocked )a\d+/g);
  expect([rows.length, new Set(rows).size]).toEqual([13, 13]);
  expect(buttonsOf(page)).toEqual(["Previous", "Export"]);
});

test("a filter that is not understood is an error", async () => {
  const { operator } = await startRig();
  for (const filters of [
    "who:me",
    "by:bob",
    "by:@nobody",
    "by:",
    "since:soon",
    "yesterday",
    "list:Watch",
    "chg_0",
    "email",
  ])
    expect(textOf(await operator.ask(`/fraudlist history ${filters}`)), filters).toMatch(/^⚠️.*history by:me/s);
});
