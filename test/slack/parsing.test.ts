import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { endOf } from "../../src/core/domain/expiry.ts";
import { parseFilters } from "../../src/core/input/filters.ts";
import { MAX_COMMAND_LENGTH } from "../../src/slack/parsing/command.ts";
import { parseCommand } from "../support/commands.ts";

const SEEDED = { seed: 20_270_131, numRuns: 500 };
const CARD_ID = "0e5f1a52-93c4-4b7d-8a16-5d2c7f40b9e3";

function blocked(text) {
  const { value: command, problem } = parseCommand(`block ${text}`);
  expect({ problem, kind: command?.kind, doubt: command?.draft?.doubt }).toEqual({ kind: "change" });
  const { expiry, description, destination } = command.ask;
  return {
    values: command.values.map(({ field, value }) => `${field}=${value}`).join(" "),
    ...(expiry.kind === "duration" && { hours: endOf(expiry, 0) / 3_600_000 }),
    ...(expiry.kind === "local" && { until: expiry.date }),
    ...(description && { description }),
    ...(destination.name && { list: destination.name }),
  };
}

describe("what people type after /block", () => {
  const a = "email=a@example.com";
  const ab = `${a} email=b@example.com`;
  test.each([
    ["email a@example.com 7d ring of five", { values: a, hours: 168, description: "ring of five" }],
    ["EMAIL   A@Example.COM", { values: a }],
    ["customer_email a@example.com", { values: a }],
    ["Email: a@example.com", { values: a }],
    ["<mailto:a@example.com|a@example.com> for 12 hours", { values: a, hours: 12 }],
    ["email\u00a0a@exam\u200bple.com\u00a0card testing", { values: a, description: "card testing" }],
    ["*a@example.com*", { values: a }],
    ["_a@example.com_ 1d", { values: a, hours: 24 }],
    ["`a@example.com`.", { values: a }],
    ["*a@example.com, b@example.com* 2w", { values: ab, hours: 336 }],
    ["```a@example.com\nb@example.com```", { values: ab }],
    ["• a@example.com\n• b@example.com\n30min", { values: ab, hours: 0.5 }],
    ["a@example.com and b@example.com", { values: ab }],
    ["A Name &lt;a@example.com&gt;; Other &lt;b@example.com&gt;", { values: ab }],
    [
      "_under_@example.com 1d as_ before",
      { values: "email=_under_@example.com", hours: 24, description: "as_ before" },
    ],
    ["r&amp;d+tag@example.com", { values: "email=r&d+tag@example.com" }],
    ["a[at]example[.]com", { values: a }],
    ["a (at) example (dot) com 1d last seen (at) work", { values: a, hours: 24, description: "last seen (at) work" }],
    ["ip 203.0.113[.]7:443 2w", { values: "ip=203.0.113.7", hours: 336 }],
    ["<http://203.0.113.7|203.0.113.7>", { values: "ip=203.0.113.7" }],
    ["a@example.com, b@example.com 198.51.100.4 1d", { values: `${ab} ip=198.51.100.4`, hours: 24 }],
    ["a@example.com A@example.com", { values: a }],
    ["a@example.com same person as b@example.com", { values: a, description: "same person as b@example.com" }],
    ["a@example.com, chargeback", { values: a, description: "chargeback" }],
    ["a@example.com 3 chargebacks in 2 days", { values: a, description: "3 chargebacks in 2 days" }],
    ["a@example.com 3DS failed", { values: a, description: "3DS failed" }],
    ["email=a@example.com", { values: a }],
    ["user=a@example.com client_ip=203.0.113.7", { values: `${a} ip=203.0.113.7` }],
    ["_a@example.com 7d_", { values: a, hours: 168 }],
    ["a@example.com (7d)", { values: a, hours: 168 }],
    ["a@example.com *7d* why", { values: a, hours: 168, description: "why" }],
    ['["a@example.com","b@example.com"]', { values: ab }],
    ["1. a@example.com\n2. b@example.com", { values: ab }],
    ['"Name, A" &lt;a@example.com&gt;', { values: a }],
    ['"-a@example.com"', { values: "email=-a@example.com" }],
    ["a@example.com 3D Secure failed", { values: a, description: "3D Secure failed" }],
    ["a@example.com 2 days ago, again", { values: a, description: "2 days ago, again" }],
    ["a@example.com 7 days card testing", { values: a, hours: 168, description: "card testing" }],
    ["a@example.com until further notice", { values: a }],
    ["a@example.com paid from IP 203.0.113.7", { values: a, description: "paid from IP 203.0.113.7" }],
    ["customer account id c_1.", { values: "customer=c_1" }],
    ["customer c_1 and c_2", { values: "customer=c_1 customer=c_2" }],
    ['card holder "Jane Test"', { values: "cardholder=Jane Test" }],
    [`card number ${CARD_ID.toUpperCase()}.`, { values: `card=${CARD_ID}` }],
    ["email a@example.com ip 203.0.113.7", { values: `${a} ip=203.0.113.7` }],
    ["customer c1, chargeback ring", { values: "customer=c1", description: "chargeback ring" }],
    ["a@example.com fraud list:Watch", { values: a, list: "Watch", description: "fraud" }],
    ["a@example.com card testing (7d)", { values: a, hours: 168, description: "card testing" }],
    ["7d a@example.com card testing", { values: a, hours: 168, description: "card testing" }],
    ["a@example.com, not b@example.com", { values: a, description: "not b@example.com" }],
    ["customer cus_4539578763621486", { values: "customer=cus_4539578763621486" }],
    ["customer 4539578763621486", { values: "customer=4539578763621486" }],
    ["customer 45395787, 63621486", { values: "customer=45395787 customer=63621486" }],
    ["a@bücher.example", { values: "email=a@bücher.example" }],
    ["a@example.com for fraud", { values: a, description: "for fraud" }],
    ["a@example.com for a week", { values: a, hours: 168 }],
    ["a@example.com forever never paid", { values: a, description: "never paid" }],
    ["a@example.com until 2099-01-31 appeal", { values: a, until: "2099-01-31", description: "appeal" }],
    [
      'a@example.com 1d list:"Chargeback emails" lost',
      { values: a, hours: 24, list: "Chargeback emails", description: "lost" },
    ],
    ["a@example.com <!channel> <@U1|sam> *fraud*", { values: a, description: "@channel @sam *fraud*" }],
    ["cardholder “Zoë O'Test” 30d", { values: "cardholder=Zoë O'Test", hours: 720 }],
    [
      'cardholder "One Test", "Two Test" stolen',
      { values: "cardholder=One Test cardholder=Two Test", description: "stolen" },
    ],
    ["customer Cust_00042, 00043 1d", { values: "customer=Cust_00042 customer=00043", hours: 24 }],
    ["customer <tel:0123456789|0123456789>", { values: "customer=0123456789" }],
    [`card ${CARD_ID} stolen`, { values: `card=${CARD_ID}`, description: "stolen" }],
  ])("%j is understood", (text, expected) => expect(blocked(text)).toEqual(expected));

  test.each([
    ["", null],
    ["email", null],
    ["email 7d", null],
    [CARD_ID, "a card id or a customer id"],
    ["cardholder Jane Test stolen card", "where the name ends"],
    ['customer "a b', "not closed"],
    ["customer c1 c2", "another id"],
    ["email a@example.com 203.0.113.7", "another value"],
    ["a@example.com 7d b@example.com", "another value"],
    ["a@example.com first\nb@example.com second", "another value"],
    ...["/ b@", "or b@", "fraud, b@", "\nJohn Test\tb@", ", same as John &lt;b@"].map((lead) => [
      `a@example.com ${lead}example.com`,
      "another value",
    ]),
    ["a@example.com\tJohn\t203.0.113.7", "another value"],
    [`a@example.com card ${CARD_ID}`, "another value"],
    ["customer 1,234,567", "one number or several"],
    ...["customer ref 123", "card testing", "customer 2nd chargeback"].map((text) => [text, "is the id"]),
    ["customer a@example.com", "Choose the payment field"],
    ...["chargeback b@", "(b@", "together with b@", "sorry I mean b@"].map((lead) => [
      `a@example.com ${lead}example.com`,
      "another value",
    ]),
    ["a@example.com, b@example.com is the victim", "another value"],
  ])("%j opens the modal instead of guessing", (text, doubt) => {
    const { kind, draft } = parseCommand(`block ${text}`).value;
    expect(kind).toBe("form");
    expect(draft.doubt).toEqual(doubt && expect.stringContaining(doubt));
  });

  test.each([
    ["a@example.com until 2099-02-30", "not a date that exists"],
    ["a@example.com 0d", "above zero"],
    ["email example.com", "not domains"],
    ["@example.com", "not domains"],
    ["a@example.com, bexample.com", "not domains"],
    ["a@example.com b@example", "not a valid email"],
    ["ip 203.0.113.0/24", "not ranges"],
    ["203.0.113.010", "leading zero"],
    ["203.0.113.7 203.0.113", "not a valid IP"],
    ["card 4242", "last digits"],
    ...["-", "'", "*"].map((mark) => [`${mark}a@example.com`, "stray mark"]),
    ...["j*n@example.com", "jo...@example.com", "card 4242-42**-****-4242", "card …4242"].map((text) => [
      text,
      "masked",
    ]),
    ...["card a@example.com", "card visa-4242", "card 0e5f1a52-93c4"].map((text) => [text, "card id"]),
    ...["a..b.@example.com", "a@example.com.Fraud", "a@example.com-7d"].map((text) => [text, "not a valid email"]),
    ...["x@ex\u0430mple.com", "x@xn--exmple-4nf.com", "\uff41@example.com"].map((text) => [text, "look-alike"]),
    ["203.0.113.1...", "cut short"],
    ["customer 1.23457E+11", "rounded"],
    ...["- 203.0.113.9", "to 203.0.113.9", "/24"].map((rest) => [`203.0.113.5 ${rest}`, "not ranges"]),
    [`a@example.com ${"why ".repeat(70)}`, "too long"],
    [`customer ${"c".repeat(151)}`, "too long"],
    [Array.from({ length: 101 }, (_, n) => `a${n}@example.com`).join(" "), "limit is 100"],
    ["a".repeat(MAX_COMMAND_LENGTH), "too long"],
  ])("bad input %# is refused with its cause", (text, cause) => {
    expect(parseCommand(`block ${text}`).problem).toContain(cause);
  });

  test.each([
    "block card X",
    "block a@example.com paid with X",
    "lookup X",
    "lookup order X",
    "list contains:X",
    "history X",
    "X",
  ])("a card number in %j is refused and not repeated", (text) => {
    for (const number of ["4242 4242 4242 4242", "4242-4242-4242-4242", "<tel:4242424242424242|4242424242424242>"]) {
      const { problem } = parseCommand(text.replace("X", number));
      expect(problem).toContain("card number");
      expect(problem).not.toContain("4242");
    }
  });

  test.each(["block", "allow", "unblock", "remove", "lookup", "history"])("%s says what no list can hold", (verb) => {
    const things = {
      "a domain": ["example.com", "@example.com", "*.example.com", "domain example.com", "https://example.com/a"],
      "a BIN": ["bin 411111", "card 411111", "card 42424242"],
      "a phone number": ["phone 07700900123", "+44 7700 900123", "<tel:+447700900123|+447700900123>"],
      "a person": ["<@U1|sam>", "<@U1>", "customer @sam"],
    };
    for (const [thing, texts] of Object.entries(things))
      for (const text of texts)
        expect(parseCommand(`${verb} ${text}`).problem, text).toContain(`No list can hold ${thing}`);
  });

  test("a removal from one side leaves the other alone", () => {
    expect(parseCommand("remove a@example.com from the allow list").value.ask.role).toBe("allow");
  });

  test("a removal with an expiry is refused, since it would not be temporary", () => {
    expect(parseCommand("unblock a@example.com 7d").problem).toContain("no expiry");
  });

  test("however values are dressed and separated, exactly those are blocked", () => {
    const address = fc.oneof(
      fc.stringMatching(/^[a-z]([+._]?[a-z0-9]){1,6}$/).map((local) => `${local}@example.com`),
      fc.nat(255).map((last) => `203.0.113.${last}`),
    );
    const dress = fc.constantFrom(
      (v) => v,
      (v) => `*${v}*`,
      (v) => `\`${v}\``,
      (v) => `“${v}”`,
      (v) => v.toUpperCase(),
      (v) => `\u200b${v}\u200e`,
      (v) => v.replace("@", "[at]").replace(/\.(\w+)$/, "[.]$1"),
      (v) => (v.includes("@") ? `<mailto:${v}|${v}>` : `<http://${v}|${v}>`),
    );
    const parts = fc.uniqueArray(fc.tuple(address, dress, fc.constantFrom(" ", ",", ", ", "\n", "\u00a0", "; ")), {
      minLength: 1,
      selector: ([value]) => value,
    });
    fc.assert(
      fc.property(parts, fc.integer({ min: 1, max: 400 }), (typed, days) => {
        const text = typed.map(([value, dressed, gap]) => dressed(value) + gap).join("");
        expect(blocked(`${text} ${days}d a reason`)).toEqual({
          values: typed.map(([value]) => `${value.includes("@") ? "email" : "ip"}=${value}`).join(" "),
          hours: 24 * days,
          description: "a reason",
        });
      }),
      SEEDED,
    );
  });

  test("any text gives a command or a problem, and never throws or loops", () => {
    const piece = fc.oneof(
      fc.constantFrom(
        ..."email card cardholder order list: until for 7d 1m a@example.com , ; \" ' * _ ` < > - • [at]".split(" "),
        " ",
        "\n",
      ),
      fc.string({ unit: "binary", maxLength: 4 }),
    );
    const verb = fc.constantFrom("block", "unblock", "lookup", "history", "");
    fc.assert(
      fc.property(verb, fc.array(piece, { maxLength: 14 }), fc.constantFrom("", " "), (first, pieces, glue) => {
        const parsed = parseCommand(`${first} ${pieces.join(glue)}`);
        expect(parsed.ok ? parsed.command.verb : parsed.problem).toMatch(/\w/);
      }),
      { ...SEEDED, numRuns: 4_000 },
    );
  });
});

describe("lookups", () => {
  test.each([
    "b@example.com and a@example.com",
    "1. b@example.com\n2. a@example.com",
    "John\ta@example.com\tfraud",
    "is a@example.com blocked?",
    "email=a@example.com",
    "IP: 203.0.113.5\nEmail: a@example.com",
  ])("%j asks about the address in it", (text) => {
    const { queries } = parseCommand(`lookup ${text}`).value;
    expect(queries.map(([{ value }]) => value)).toContain("a@example.com");
    expect(queries.filter(([{ field }]) => field !== "email" && field !== "ip")).toEqual([]);
  });

  test.each([
    ["203.0.113.7 a@example.com", ["ip", "email customer"]],
    [CARD_ID, ["card customer"]],
    ["Jane Test", ["cardholder customer"]],
    ["cardholder Jane Test, John Test", ["cardholder", "cardholder"]],
    [`${CARD_ID} ${CARD_ID.replace("0e", "1e")}`, ["card customer", "card customer"]],
    ["customer c1 c2", ["customer", "customer"]],
  ])("%j tries each field that it could be", (text, fields) => {
    const { queries } = parseCommand(`lookup ${text}`).value;
    expect(queries.map((query) => query.map(({ field }) => field).join(" "))).toEqual(fields);
  });
});

describe("filters", () => {
  const person = { id: "U1", email: "me@example.com", timeZone: "Europe/Berlin" };
  const now = Date.parse("2027-01-10T12:00Z");

  test("every filter is read, with dates in the person's time zone", () => {
    const text = 'Block EMAIL list:"A b" by:me contains:ring since:2027-01-02 before:2d deleted';
    expect(parseFilters(text, person, now).value).toEqual({
      role: "block",
      field: "email",
      listName: "A b",
      createdBy: "me@example.com",
      contains: "ring",
      since: Date.parse("2027-01-01T23:00Z"),
      before: Date.parse("2027-01-08T12:00Z"),
      deleted: true,
    });
  });

  test.each([
    ["blok", "not a filter"],
    ["block allow", "clashes"],
    ["since:1m", "minute or month"],
    ["since:today before:yesterday", "No time"],
    ["by:", "Put something"],
  ])("%j is refused", (text, cause) => expect(parseFilters(text, person, now).problem).toContain(cause));
});

test.each([
  ["", ["email:jane@example.com", "customer:jane@example.com", "customer:Jane@Example.com"]],
  ["email", ["email:jane@example.com"]],
])("two spellings of an email are one query, with the field word %j", (field, expected) => {
  const { queries } = parseCommand(`lookup ${field} Jane@Example.com jane@example.com`).value;
  expect(queries.map((query) => query.map(({ field, value }) => `${field}:${value}`))).toEqual([expected]);
});
