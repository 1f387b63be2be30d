import { expect, test } from "vitest";
import { extractValues } from "../../src/slack/parsing/alerts/extract.ts";
import { textOfMessage } from "../../src/slack/parsing/alerts/message-text.ts";

const CARD_ID = "0e5f1a52-93c4-4b7d-8a16-5d2c7f40b9e3";
const span = (text, style) => ({ type: "text", text, style });

function valuesIn(message) {
  const { values, orderIds } = extractValues(textOfMessage(typeof message === "string" ? { text: message } : message));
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
