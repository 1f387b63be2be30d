import fc from "fast-check";
import { expect, test } from "vitest";
import { keyOf } from "../../src/core/domain/value.ts";
import { extractValues } from "../../src/features/lookup/alerts/extract.ts";
import { readMessage } from "../../src/features/lookup/alerts/message-text.ts";

const CARD_ID = "0e5f1a52-93c4-4b7d-8a16-5d2c7f40b9e3";
const span = (text, style) => ({ type: "text", text, style });

function valuesIn(message) {
  const { values, orderIds } = extractValues(
    readMessage(typeof message === "string" ? { text: message } : message).text,
  );
  return [...values.map(({ field, value }) => `${field}=${value}`), ...orderIds.map((id) => `order=${id}`)];
}

test.each([
  ["From <mailto:a@example.com|a@example.com>, twice: A@example.com.", ["email=a@example.com"]],
  ["*Seen: a@example.com* and _b@example.com_", ["email=a@example.com", "email=b@example.com"]],
  ["a[at]example[.]com at 203.0.113[.]7:8443", ["email=a@example.com", "ip=203.0.113.7"]],
  ["from [2001:db8::1]:443 at 12:30:45", ["ip=2001:db8::1"]],
  ["v1.2.3.4, version 10.2.3.4, Chrome/120.0.0.0, 1.2.3.4.5, build: 3.1.0.7", []],
  ["<https://admin.example/u?tab=1&amp;email=a%40example.com>", ["email=a@example.com"]],
  [
    `\`\`\`{"customer_email":"a@example.com","card_id":"${CARD_ID}","customer_id":"c_7","order_id":"o-1","app_version":"1.2.3.4"}\`\`\``,
    ["email=a@example.com", `card=${CARD_ID}`, "customer=c_7", "order=o-1"],
  ],
  ["iOS 17.4.1.2, upgraded to 2.10.0.1 from 2.9.0.4, logo@2x.png", []],
  ["Customer ID:\nEmail: a@example.com\nCard ID:\nAmount: 12", ["email=a@example.com"]],
  ["<https://admin.example/ip/203.0.113.10>", ["ip=203.0.113.10"]],
  [`{"customer":{"name":"x","id":"c_7"},"card":{"id":"${CARD_ID}"}}`, ["customer=c_7", `card=${CARD_ID}`]],
  ["customer ids: c_100, c_200, 2027-01-31, order_id: o-100", ["customer=c_100", "customer=c_200", "order=o-100"]],
  ["Card testing by a customer 3 times, in order to steal", []],
  [`An unlabelled ${CARD_ID}`, []],
  [
    { attachments: [{ fields: [{ title: "Customer ID", value: "c_7" }], footer: "203.0.113.7" }] },
    ["ip=203.0.113.7", "customer=c_7"],
  ],
  [{ blocks: [{ type: "section", fields: [{ type: "mrkdwn", text: "*Order:*\nord_1002" }] }] }, ["order=ord_1002"]],
  [
    {
      blocks: [
        {
          type: "rich_text",
          elements: [{ type: "rich_text_section", elements: [span("a@exam", { bold: true }), span("ple.com")] }],
        },
      ],
    },
    ["email=a@example.com"],
  ],
  [{ blocks: [{ type: "actions", elements: [{ type: "button", value: "hidden@example.com" }] }] }, []],
])("the values in message %# are found, and nothing else", (message, values) =>
  expect(valuesIn(message)).toEqual(values),
);

test("a card number in a message is noticed and left out", () => {
  const found = extractValues("card id: 4242424242424242, from a@example.com");
  expect(found.hadCardNumber).toBe(true);
  expect(JSON.stringify(found)).not.toContain("4242");
});

test("a range is shown with the reason that no list takes it", () => {
  expect(extractValues("from 203.0.113.0/24").unusable).toEqual([
    { field: "ip", reason: expect.stringContaining("range") },
  ]);
});

/** What the reader is sure of, apart from IP addresses, which never start ticked. */
function sureIn(message) {
  const { values, doubts, sureOrderIds } = extractValues(
    readMessage(typeof message === "string" ? { text: message } : message).text,
  );
  const sure = values.filter((value) => value.field !== "ip" && doubts.get(keyOf(value)) === null);
  return [...sure.map(({ value }) => value), ...sureOrderIds].sort();
}

const A = "a@example.com";
const fenced = (...lines) => `\`\`\`${lines.join("\n")}\`\`\``;
const fields = (...texts) => ({
  blocks: [{ type: "section", fields: texts.map((text) => ({ type: "mrkdwn", text })) }],
});
const mail = (...lines) => ({ files: [{ id: "F1", mode: "email", plain_text: lines.join("\r\n") }] });

test.each([
  ["[Triggered on {usr.email:a@example.com,env:prod}] Declines @slack-risk @oncall@staff.example", [A]],
  ["*Assigned to:* <mailto:kim@staff.example|kim@staff.example>\n*User:* `a@example.com`", [A]],
  ["Labels:\n - customer_id = cus_77\n - email = a@example.com\nResolved by kim@staff.example", [A, "cus_77"]],
  ['level=warn msg="declined" email=a@example.com customer_id=48213 order_id=o-1', ["48213", A, "o-1"]],
  ["{'email': 'a@example.com', 'customer': {'id': 'c_7'}}", [A, "c_7"]],
  [String.raw`{"body":"{\"email\":\"a\\u0040example.com\"}","note":"seen\nb@example.com"}`, [A, "b@example.com"]],
  ["POST /pay?email=a%2Bb%40example.com&amp;plan=1", ["a+b@example.com"]],
  ["\u001b[31ma@example.com\u001b[0m :warning:b@example.com 🚨c@example.com", [A, "b@example.com", "c@example.com"]],
  ["**a@example.com** (b@example.com), Jo &lt;c@example.com&gt;", [A, "b@example.com", "c@example.com"]],
  ["<mailto:a.long@example.com|a.long@exam…>", ["a.long@example.com"]],
  ["*Customer:* <https://admin.example/c/1|cus_1001>", ["cus_1001"]],
  [{ attachments: [{ fallback: "Fraud by a@example.co", text: "Fraud by a@example.com today" }] }, [A]],
  [
    mail(
      "From: Pay <news@pay.example>",
      "To: risk@staff.example",
      "",
      "Customer",
      "cus_9001",
      "Email: a@example.com",
      "Questions? Write to support@pay.example.",
    ),
    [A, "cus_9001"],
  ],
  [mail("<td>Order ID</td><td>ord_1</td></tr><tr><td>Email</td><td><b>a</b>@example.com</td>"), [A, "ord_1"]],
  [mail("email=3Djohn.sm=", "ith@example.com"), ["john.smith@example.com"]],
  [fenced("amount  customer_id", "4999    cus_1001", "1250    cus_1002"), ["cus_1001", "cus_1002"]],
  [fenced("name    customer_id  Sum (30d)", "Jo  Ng  7001         4999", "Al                   1250"), ["7001"]],
  [fields("Order", "Customer", "ord_1", "cus_1", "Amount", "Tries", "4999", "1200"), ["cus_1", "ord_1"]],
  [fields("*Customer*\ncus_1\ncus_2", "*Amount*\n4999\n1250"), ["cus_1", "cus_2"]],
  [fields("*Amount*\n*Customer*", "4999\ncus_1"), ["cus_1"]],
  [fields("*Assigned to:*\nkim@staff.example", "*Payer:*\na@example.com"), [A]],
  ["Customer IDs:\n• cus_1\n• cus_2\nOrder #1002 was disputed", ["1002", "cus_1", "cus_2"]],
  [fenced("amount customer_id", "4999 1001"), ["1001"]],
  [fenced("| customer | amount |", "|---|---|", "| 7001 | 4999 |", "| | 1250 |"), ["7001"]],
  [fenced("customer_id,email,analyst", "c_1,a@example.com,kim@staff.example"), [A, "c_1"]],
  ["amount\tcustomer id\n4999\tc_1", ["c_1"]],
  [fenced("| Field | Value |", "| Amount | 4999 |", "| Customer | cus_1 |"), ["cus_1"]],
  [fields("*Customer*", "cus_1", "*Amount*", "4999"), ["cus_1"]],
  [fields("*Order*", "*Customer*", "ord_1", "cus_1", "*Amount*", "*Tries*", "4999", "1200"), ["cus_1", "ord_1"]],
  [fields("*Customer ID:*\n48213", "*Amount:*\n4999", "*Card ID:*", "*Email:*\na@example.com"), ["48213", A]],
])("in alert %# exactly the payer's values are sure", (message, values) => expect(sureIn(message)).toEqual(values));

test.each([
  ...["j***n@example.com", "***n@example.com", "j*n@example.com", "jo...n@example.com", "jo…@example.com"],
  ...["jxxxx@example.com", "john@example.c**", "john@mail.exa***.com", "[redacted]@example.com", "j[...]n@example.com"],
  ...["john@example.co…", "john@example.co... more", "…hn@example.com", '{"email":"john@example.co'],
  ...["john@example.co [truncated]", "john@example.com.Please check", "~john@example.com~"],
  ...["git@git.example.com:shop/api.git", "deploy@git.example.com:api.git", "ssh deploy@db.example.net"],
  ...["https://user@shop.example/x", "user:secret@db.example.net", "svc:secret@db.example.net:5432"],
  ...[
    "Message-ID: &lt;abc@mail.example.com&gt;",
    '"message_id":"abc@mail.example.com"',
    "References: &lt;a@x.example&gt; &lt;b@x.example&gt;",
  ],
  ...["bounce+john=example.com@mailer.example", String.raw`CORP\nancy@example.com`, "john&amp;jane@example.com"],
  ...[
    "Message-Id:\n &lt;abc@mail.example.com&gt;",
    "pkg@1.2.3-beta.rc",
    "card_id: 0e5f1a52-93c4-4b7d",
    "customer_id: 0",
  ],
  ...["customer_id: cus_10…", "customer_id: cus_1***", "customer_id: cus_12**34", "customer_id: null"],
  ...["card_id: ••••0ae7", "customer id: •••1234"],
  ...["Customer ID: not available", "orders per customer: 1500", "the customer 2024 cohort", "card 4242XXXXXXXX4242"],
  ...[
    "Amount\nCustomer\n4999\ncus_1",
    "Top customer\n4999",
    "Order: 1,250.00",
    "Customer: 1250 EUR",
    "Order: 2027-01-31",
  ],
])("nothing is sure in %j", (text) => expect(sureIn(text)).toEqual([]));

test("images, and the end of a very long message, are named as unread", () => {
  expect(readMessage({ text: "a ".repeat(60_000), blocks: [{ type: "image" }] }).unread).toEqual([
    "an image",
    "the end of this long message",
  ]);
});

test("in alerts built from known values, encodings and noise, what was meant is sure and nothing else", () => {
  const hex = (sign) => sign.charCodeAt(0).toString(16).toUpperCase();
  const eachSign = (write) => (value) => value.replace(/[@+_']/g, write);
  const encoding = fc.constantFrom(
    (value) => value,
    eachSign((sign) => `%${hex(sign)}`),
    eachSign((sign) => `\\u00${hex(sign)}`),
    eachSign((sign) => `&amp;#x${hex(sign)};`),
    eachSign((sign) => `&amp;amp;#${sign.charCodeAt(0)};`),
    (value) => value.replaceAll("_", "\\_"),
  );
  const frame = fc.constantFrom(
    (key, value) => `${key}=${value}`,
    (key, value) => `*${key}:* ${value}.`,
    (key, value) => `${key}: \`${value}\``,
    (key, value) => `{"n":1,"${key}":"${value}"}`,
    (key, value) => `\n*${key}*\n${value}\n\n`,
    (key, value) => `\n\n${fenced(`| amount | ${key} |`, `| 4999 | ${value} |`)}\n\n`,
    (key, value) => `\n\n${fenced(`${key}   amount`, `${value}   4999`)}\n\n`,
  );
  const email = fc.stringMatching(/^[a-w]{2,6}[._+'][a-w]{2,5}\d{0,3}@example\.(com|org)$/);
  const known = fc.oneof(
    fc.tuple(fc.constantFrom("email", "customer_email"), email),
    fc.tuple(fc.constant("customer_id"), fc.stringMatching(/^cus_\d[a-w\d]{3,8}$/)),
    fc.tuple(fc.constant("card_id"), fc.uuid()),
  );
  const damage = fc.constantFrom(
    (value) => `${value.slice(0, -1)}…`,
    (value) => `${value.slice(0, -1)}...`,
    (value) => `${value.slice(0, 1)}***${value.slice(3)}`,
    (value) => `${value.slice(0, 1)}•••${value.slice(3)}`,
    (value) => `${value.slice(0, -2)}**`,
  );
  const noise = fc.constantFrom(
    ...["Card testing by a customer 3 times", "v1.2.3.4", "from 203.0.113.7:443", "50% of 4999", ":fire:", "不正決済"],
    ...["redis://app:word@cache.example.net", "git@git.example.com:a/b.git", "logo@2x.png", "owner: kim@staff.example"],
  );
  const piece = fc.oneof(
    fc.tuple(known, encoding, frame).map(([[key, value], encode, put]) => ({ text: put(key, encode(value)), value })),
    fc.tuple(known, damage, frame).map(([[key, value], harm, put]) => ({ text: put(key, harm(value)) })),
    noise.map((text) => ({ text })),
  );
  const envelope = fc.constantFrom(
    (text) => ({ text }),
    (text) => ({ attachments: [{ fallback: text }] }),
    (text) => ({ attachments: [{ message_blocks: [{ message: { blocks: [{ text: { text } }] } }] }] }),
  );
  const pieces = fc.array(piece, { minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(pieces, fc.constantFrom(" ", "\n", " · "), envelope, (parts, glue, wrap) => {
      const meant = new Set(parts.flatMap(({ value }) => value ?? []));
      expect(sureIn(wrap(parts.map(({ text }) => text).join(glue)))).toEqual([...meant].sort());
    }),
    { seed: 20_270_131, numRuns: 2_000 },
  );
});
