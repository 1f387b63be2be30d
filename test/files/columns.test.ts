import { describe, expect, test } from "vitest";
import { entriesOf, lines, read, refusalOf, skipsOf, valuesOf } from "./support.ts";

describe("files that risk teams have", () => {
  test("a table in the gateway's own words gives each row its list, field and expiry", async () => {
    const file = await read(
      lines(
        "list_type,payment_field,field_value,expired_at,description",
        "reject,customer_email,mule@example.org,2032-05-06 07:08:09,Refund ring",
        'reject,ip_address,192.0.2.14,,"Bot, overnight"',
        "reject,cardholder,Tést Höldér,2032-06-01 00:00:00,Lost card",
        "pass,customer_id,00470,,Wholesale",
      ),
      { timeZone: "Asia/Tokyo" },
    );
    expect(entriesOf(file)).toEqual([
      "block | email | mule@example.org | 2032-05-06T07:08:09Z | Refund ring",
      "block | ip | 192.0.2.14 | never | Bot, overnight",
      "block | cardholder | Tést Höldér | 2032-06-01T00:00:00Z | Lost card",
      "allow | customer | 00470 | never | Wholesale",
    ]);
  });

  test("a spreadsheet's title, empty rows and other columns are passed over", async () => {
    const text =
      "Disputes, week 9\r\n\r\nRef;Customer E-mail;Total;Reason\r\nR1;a@example.org;5,00;Non reçu\r\n;;;\r\n";
    const file = await read(Buffer.from(`${text}R2;B@Example.org;7,25;Duplicate\r\n`, "latin1"));
    expect(entriesOf(file)).toEqual([
      "block | email | a@example.org | never | Non reçu",
      "block | email | b@example.org | never | Duplicate",
    ]);
    expect(file.rows.map(({ row }) => row)).toEqual([4, 6]);
    expect(file.skipped).toEqual([]);
    expect(file.reading).toEqual(expect.arrayContaining(["Header: row 3", "Columns passed over: “Ref”, “Total”"]));
  });

  test("a feed's comments give no entry, and its repeats and ranges are reported", async () => {
    const file = await read(
      lines("# sensor 198.51.100.1", "192.0.2.1", "192.0.2.2 ; again", "", "192.0.2.1", "192.0.2.0/28"),
    );
    expect(valuesOf(file)).toEqual(["192.0.2.1", "192.0.2.2"]);
    expect(file.skipped).toMatchObject([
      { row: 5, kind: "repeated", value: "192.0.2.1" },
      { row: 6, kind: "invalid", reason: expect.stringContaining("is a range") },
    ]);
  });

  test("an abuse report's date is no expiry, and an address in its comment is no entry", async () => {
    const file = await read(
      lines("IP,Categories,ReportDate,Comment", '192.0.2.8,"3,21",2032-01-01T08:00:00Z,"Probed,', 'like 198.51.100.3"'),
    );
    expect(entriesOf(file)).toEqual(["block | ip | 192.0.2.8 | never | Probed, like 198.51.100.3"]);
  });
});

describe("headings", () => {
  test.each([
    ["Customer E-mail", "a@example.com", "email"],
    ["EMAIL ADDRESS (required)", "a@example.com", "email"],
    ["ipAddress", "192.0.2.1", "ip"],
    ["Name on card", "Test Holder", "cardholder"],
    ["Customer ID", "007", "customer"],
    ["card_id", "3f2b8c1e-0000-4000-8000-00000000000a", "card"],
    ["Absender", "a@example.com", "email"],
  ])("%s holds values", async (heading, value, field) => {
    const file = await read(lines(`Shop,${heading}`, `north,${value}`));
    expect(file.rows).toMatchObject([{ field, value }]);
  });

  test("each value column of a row gives an entry, and an author's address gives none", async () => {
    const file = await read(
      lines("email,ip,added by,analyst email", "a@example.com,192.0.2.1,x@example.net,y@example.net", ",192.0.2.2,,"),
    );
    expect(valuesOf(file)).toEqual(["a@example.com", "192.0.2.1", "192.0.2.2"]);
  });

  test("a file with addresses only in its author and comment columns is refused", async () => {
    expect(await refusalOf(lines("order,created_by,comment", "A1,x@example.net,y@example.net"))).toMatch(/No column/);
  });

  test("a chosen field reads only its own column", async () => {
    const text = lines("email,ip", "a@example.com,192.0.2.1");
    expect(valuesOf(await read(text, { field: "ip" }))).toEqual(["192.0.2.1"]);
    expect(await refusalOf(text, { field: "card" })).toMatch(/No column holds the chosen field/);
  });

  test("beside an email column, Value is an amount", async () => {
    const file = await read(lines("email,value", "a@example.com,19.99"));
    expect([valuesOf(file), file.skipped]).toEqual([["a@example.com"], []]);
  });

  test("two expiry columns are refused by name", async () => {
    expect(await refusalOf(lines("email,expires,until", "a@example.com,7d,9d"))).toMatch(/“expires”, “until”/);
  });

  test("a header inside a comment names the columns", async () => {
    const file = await read(lines("# feed of the day", "# ip,reason", "192.0.2.1,Scanner"));
    expect(entriesOf(file)).toEqual(["block | ip | 192.0.2.1 | never | Scanner"]);
  });

  test("files joined end to end may repeat the header, but not change it", async () => {
    const first = lines("email,reason", "a@example.com,One");
    const joined = await read(first + lines("email,reason", "b@example.com,Two"));
    expect([valuesOf(joined), joined.skipped]).toEqual([["a@example.com", "b@example.com"], []]);
    expect(await refusalOf(first + lines("ip,expires", "192.0.2.1,7d"))).toMatch(/Row 3 starts another table/);
  });
});

describe("without a header", () => {
  test("the cells show which column is which", async () => {
    const file = await read(lines("a@example.com,2032-01-15,Refund ring", "b@example.com,never,Lost card"));
    expect(entriesOf(file)).toEqual([
      "block | email | a@example.com | 2032-01-15T23:59:59Z | Refund ring",
      "block | email | b@example.com | never | Lost card",
    ]);
  });

  test("a list and a field may lead each row", async () => {
    expect(entriesOf(await read(lines("pass,customer_id,0042", "reject,ip_address,192.0.2.1")))).toEqual([
      "allow | customer | 0042 | never | -",
      "block | ip | 192.0.2.1 | never | -",
    ]);
  });

  test("two columns of emails are refused, as one may be the author's", async () => {
    expect(await refusalOf(lines("a@example.com,x@example.net"))).toMatch(/column A, column B could hold the values/);
  });

  test("ids need a chosen field, and keep their zeros", async () => {
    const text = lines("0042", "0043");
    expect(await refusalOf(text)).toMatch(/choose the payment field/);
    expect(valuesOf(await read(text, { field: "customer" }))).toEqual(["0042", "0043"]);
  });

  test("a word above the ids is reported, as it may be an id", async () => {
    const file = await read(lines("wholesale", "0042", "0043"), { field: "customer" });
    expect(valuesOf(file)).toEqual(["0042", "0043"]);
    expect(skipsOf(file)).toEqual([expect.stringMatching(/^1: The row was taken as the header/)]);
  });

  test("a line that is no value is skipped under its own number", async () => {
    const file = await read(lines("a@example.com", "", "see the ticket", "192.0.2.1"));
    expect(valuesOf(file)).toEqual(["a@example.com", "192.0.2.1"]);
    expect(skipsOf(file)).toEqual([expect.stringMatching(/^3: .*not an email or an IP address/)]);
  });
});
