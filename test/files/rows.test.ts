import { describe, expect, test } from "vitest";
import { CARD_NUMBER, endsOf, entriesOf, lines, read, skipsOf, valuesOf } from "./support.ts";

describe("lists and defaults", () => {
  test("defaults fill only the cells that are empty", async () => {
    const file = await read(lines("email,list,expires,reason", "a@example.com,,,", "b@example.com,Blocked,never,Own"), {
      destination: { role: "allow" },
      expiry: { kind: "duration", amount: 2, unit: "day" },
      description: "Default",
    });
    expect(entriesOf(file)).toEqual([
      "allow | email | a@example.com | 2030-01-03T00:00:00Z | Default",
      "block | email | b@example.com | never | Own",
    ]);
  });

  test("list_name picks a named list, which takes no role from the default", async () => {
    const file = await read(lines("list_type,list_name,email", ",Watch,a@example.com", "pass,VIP,b@example.com"));
    expect(file.rows.map(({ destination }) => destination)).toEqual([
      { name: "Watch" },
      { role: "allow", name: "VIP" },
    ]);
  });

  test.each([
    ["list,email", "grey,a@example.com", /“grey” is not a list/],
    ["field,value", "phone,555", /“phone” is not a field/],
    ["email,deleted_at", "a@example.com,2029-01-01", /was deleted/],
    ["email,reason", ",Forgot the address", /has no value/],
    ["email,reason", "a@example.com,Tested cards, at night", /more cells than the header/],
    ["email,reason", `a@example.com,${"x".repeat(251)}`, /description is too long/],
    ["email,expires", "a@example.com,#REF!", /spreadsheet error #REF!/],
    ["customer_id,reason", "1.23457E+11,Rounded", /digits are lost/],
    ["customer_id,reason", "4200.0,Float", /made a date or an amount/],
    ["customer_id,amount", "Total,90", /a total or a placeholder/],
  ])("under %s, a bad row is skipped with its cause (%#)", async (header, row, cause) => {
    const file = await read(lines(header, row));
    expect(file.rows).toEqual([]);
    expect(file.skipped).toMatchObject([{ row: 2, kind: "invalid", reason: expect.stringMatching(cause) }]);
  });

  test("an id that a program wrapped to keep its zeros is unwrapped", async () => {
    expect(valuesOf(await read(lines("customer_id,reason", '="0042",One', "'0043,Two")))).toEqual(["0042", "0043"]);
  });

  test("a description keeps its emoji whole", async () => {
    expect((await read(lines("email,reason", "a@example.com,Bot 👩‍💻"))).rows[0]?.description).toBe("Bot 👩‍💻");
  });
});

describe("a value in several rows", () => {
  test("the longest expiry is kept, in whatever spelling", async () => {
    const file = await read(lines("email,expires", "a@example.com,7d", "A@EXAMPLE.COM,30d", "a@example.com,1d"));
    expect(endsOf(file)).toEqual(["2030-01-31T00:00:00Z"]);
    expect(skipsOf(file)).toEqual([2, 4].map((row) => `${row}: The same value is imported from row 3.`));
  });

  test("one that is both blocked and allowed is skipped both times", async () => {
    const file = await read(lines("list,ip", "block,2001:db8::1", "block,192.0.2.1", "allow,2001:DB8:0::1"));
    expect(valuesOf(file)).toEqual(["192.0.2.1"]);
    expect(skipsOf(file)).toEqual(
      [2, 4].map((row) => `${row}: Row 2 blocks this value and row 4 allows it. Keep one.`),
    );
  });

  test("on two named lists it is no repeat", async () => {
    expect((await read(lines("list_name,email", "One,a@example.com", "Two,a@example.com"))).rows).toHaveLength(2);
  });
});

describe("card numbers", () => {
  test.each([
    ["a value", `card_id,reason\n${CARD_NUMBER},Stolen`],
    ["a spaced value", "customer_id,reason\n4111 1111 1111 1111,Stolen"],
    ["a rounded value", "customer_id,reason\n4.11111111111111E+15,Stolen"],
    ["a description", `email,reason\na@example.com,Paid with ${CARD_NUMBER}`],
    ["an expiry", `email,expires\na@example.com,${CARD_NUMBER}`],
    ["a list", `email,list\na@example.com,${CARD_NUMBER}`],
    ["a list's name", `email,list_name\na@example.com,${CARD_NUMBER}`],
  ])("one in %s skips the row and is not repeated", async (_place, text) => {
    const file = await read(lines(text));
    expect(file.rows).toEqual([]);
    expect(file.skipped).toHaveLength(1);
    expect(JSON.stringify(file)).not.toContain("1111");
  });

  test("a column of them that is passed over does not stop the others", async () => {
    const file = await read(lines("email,card number", `a@example.com,${CARD_NUMBER}`));
    expect(valuesOf(file)).toEqual(["a@example.com"]);
    expect(JSON.stringify(file)).not.toContain("1111");
  });
});
