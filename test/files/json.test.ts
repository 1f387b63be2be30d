import { expect, test } from "vitest";
import { CARD_NUMBER, entriesOf, lines, outcomeOf, read, refusalOf, skipsOf, valuesOf } from "./support.ts";

const [A, B, IP] = ["a@example.com", "b@example.com", "192.0.2.1"];
const jsonLines = (...items) => lines(...items.map((item) => JSON.stringify(item)));

test.each([
  ["a list of strings", JSON.stringify([A, IP]), [A, IP]],
  ["an indented list", JSON.stringify([A, IP], null, 2), [A, IP]],
  ["objects with different keys", JSON.stringify([{ email: A }, { ttl: "7d", ip: IP, email: null }]), [A, `${IP}*`]],
  ["an object a line", jsonLines({ email: A, added_by: B }, { email: B, list: "allow" }), [A, `+${B}`]],
  ["a string a line", jsonLines(A, B), [A, B]],
  ["a fence, a comment and a trailing comma", lines("```json", "// today", `["${A}", "${B}",]`, "```"), [A, B]],
  ["lines that end in commas", lines(`{"email": "${A}"},`, `{"email": "${B}",},`), [A, B]],
  ["one object", jsonLines({ email: A, tags: ["ring"] }), [A]],
  ["nested objects", JSON.stringify([{ customer: { email: A }, reviewer: { email: B } }]), [A]],
  ["a list in a wrapper", JSON.stringify({ meta: { page: 1 }, data: [{ ipAddress: IP, score: 100 }] }), [IP]],
  ["a list under its name", JSON.stringify({ emails: [A, B] }), [A, B]],
  [
    "CrowdSec's decisions",
    JSON.stringify([{ duration: "3h59m58.5s", id: 1, scope: "Ip", type: "ban", value: IP }]),
    [`${IP}*`],
  ],
])("%s is read", async (_kind, text, entries) => {
  expect(await outcomeOf(text)).toEqual({ asks: false, entries });
});

test("two lists in one object are asked about, like sheets", async () => {
  const text = JSON.stringify({ allow: [A], block: [B] });
  expect(await refusalOf(text)).toMatch(/“allow”, “block” could be meant/);
  expect(valuesOf(await read(text, { sheet: "block" }))).toEqual([B]);
});

test("a long number keeps every digit", async () => {
  expect(valuesOf(await read('[{"customer_id": 90071992547409931}]'))).toEqual(["90071992547409931"]);
});

test("an item of another shape is reported", async () => {
  expect(skipsOf(await read(JSON.stringify([{ email: A }, B])))).toEqual([
    expect.stringMatching(/^2: .*not an object/),
  ]);
});

test("preview's own output takes nothing from the defaults", async () => {
  const text = jsonLines(
    { list: "block", field: "customer", value: "Total", expires_at: null, description: null },
    { list: "Watch", field: "email", value: A, expires_at: "2032-01-15T10:00:00.000Z", description: "Ring" },
  );
  const defaults = {
    destination: { role: "allow" },
    expiry: { kind: "duration", amount: 1, unit: "day" },
    description: "x",
  };
  expect(entriesOf(await read(text, defaults))).toEqual([
    "block | customer | Total | never | -",
    `Watch | email | ${A} | 2032-01-15T10:00:00Z | Ring`,
  ]);
});

test.each([
  ["is cut off", `[\n"${A}",\n"${CARD_NUMBER}`, /not valid at or before line 3/],
  ["has a broken line", `${jsonLines({ email: A }, { email: B })}{"email": ${CARD_NUMBER}x}\n`, /line 3/],
  ["is empty", "[]", /is empty/],
  ["has too many keys", JSON.stringify(Array.from({ length: 501 }, (_, n) => ({ [`k${n}`]: 1 }))), /over 500/],
  ["nests without end", "[".repeat(600_000), /Split it/],
])("JSON that %s is refused, and not quoted", async (_fault, text, cause) => {
  const refusal = await refusalOf(text);
  expect(refusal).toMatch(cause);
  expect(refusal).not.toContain("1111");
});
