// Typed commands through the real bot. The right results are model-labelled.
import { expect, test } from "vitest";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { IncompleteForm } from "../../src/sandbox/slack/person/form.ts";
import { startRig } from "../support/bot.ts";
import { parseCommand } from "../support/commands.ts";
import { buttonsOf, found, HOUR, textOf, WORK } from "../support/world.ts";

const NO_APPROVALS = { FRAUDLIST_APPROVAL_FOR: "none" };
const held = (gateway) =>
  gateway
    .entries()
    .map(({ field, value }) => `${field}=${value}`)
    .sort();
const hoursLeft = ({ expiresAt }) => expiresAt && (expiresAt - Date.now()) / HOUR;

/** Types a command, and waits until the bot has written, opened a form or answered. */
async function typeAndWait({ operator, gateway, settled }, text) {
  await operator.type(text);
  await found(() => operator.modal || operator.privateMessages.length > 0 || gateway.entries().length > 0);
  await settled();
}

test.each([
  ["card testing from 203.0.113.60", ["ip_address=203.0.113.60"], null, "or asks"],
  ["customer is a fraudster c22@example.com", ["customer_email=c22@example.com"], null, "or asks"],
  ["a23@example.com, cust_556 fraud ring", ["customer_email=a23@example.com", "customer_id=cust_556"], null, "or asks"],
  ["a22@example.com customer cust_555", ["customer_email=a22@example.com", "customer_id=cust_555"], null, "or asks"],
  ["user a41@example.com", ["customer_email=a41@example.com"], null, "or asks"],
  ["7d d4@example.com", ["customer_email=d4@example.com"], [167, 169], "in one click"],
  ["t1@example.com tomorrow", ["customer_email=t1@example.com"], [0, 49], "in one click"],
  ["t2@example.com for today", ["customer_email=t2@example.com"], [0, 25], "in one click"],
  ["t3@example.com next week", ["customer_email=t3@example.com"], [0, 360], "or asks"],
  ["t4@example.com for the weekend", ["customer_email=t4@example.com"], [0, 192], "or asks"],
  ["t5@example.com temporarily", [], null, "or asks"],
  ["t6@example.com temp block 24h pending KYC", ["customer_email=t6@example.com"], [23, 25], "in one click"],
  ["t7@example.com card testing, 7d please", ["customer_email=t7@example.com"], [167, 169], "in one click"],
  ["t8@example.com card testing 7d", ["customer_email=t8@example.com"], [167, 169], "in one click"],
  ["t9@example.com until Friday", ["customer_email=t9@example.com"], [0, 193], "in one click"],
  ["t10@example.com 1mo2w", ["customer_email=t10@example.com"], [1000, 1100], "or asks"],
  ["t11@example.com 1d12h30min card testing", ["customer_email=t11@example.com"], [36, 37], "or asks"],
  ["t12@example.com 1 day and 12 hours", ["customer_email=t12@example.com"], [35, 37], "or asks"],
  ["t13@example.com 7-day hold", ["customer_email=t13@example.com"], [167, 169], "or asks"],
  ["z1@example.com until 2031-05-04 18:00 JST", ["customer_email=z1@example.com"], "2031-05-04T09:00:00Z", "or asks"],
  ["bin 411111", [], null, "or asks"],
  ["card 42424242", [], null, "or asks"],
  ["phone +447700900123", [], null, "or asks"],
  ["203.0.113.1...", [], null, "or asks"],
  ["admin.example.net/u/e4@example.com", ["customer_email=e4@example.com"], null, "or asks"],
  ["x@ex\u0430mple.com", [], null, "or asks"],
  ["p1@example.com 2 chargebacks last month", ["customer_email=p1@example.com"], null, "at once"],
  ["p2@example.com 30d signed up yesterday, 14 cards tried", ["customer_email=p2@example.com"], [719, 721], "at once"],
  ["p3@example.com failed 3DS twice", ["customer_email=p3@example.com"], null, "at once"],
  ["p4@example.com 90d ticket RISK-4411", ["customer_email=p4@example.com"], [2159, 2161], "at once"],
  ["customer cus_88121 1y friendly fraud", ["customer_id=cus_88121"], [8750, 8790], "at once"],
  ["p5@example.com temp-mail domain, promo abuse", ["customer_email=p5@example.com"], null, "at once"],
])("in a hurry, %j stores %j", async (text, stores, end, how) => {
  const rig = await startRig({ env: NO_APPROVALS });
  const { operator, gateway, settled } = rig;
  await typeAndWait(rig, `/block ${text}`);
  if (operator.modal) {
    expect(how).not.toBe("at once");
    expect(held(gateway)).toEqual([]);
    // Submitted untouched, the form must write nothing else.
    await operator.submit({}).catch((error) => expect(error).toBeInstanceOf(IncompleteForm));
    await settled();
  }
  if (how === "or asks" && gateway.entries().length === 0) return;
  expect(held(gateway)).toEqual(stores);
  for (const entry of gateway.entries()) {
    if (!Array.isArray(end)) expect(entry.expiresAt).toBe(end && Date.parse(end));
    else expect(hoursLeft(entry)).toSatisfy((hours) => hours > end[0] && hours <= end[1]);
  }
});

test.each([
  ["email thief@example.com 7d chargeback ring", ["customer_email=thief@example.com"], 168, "chargeback ring"],
  ["EMAIL  Loud@Example.COM", ["customer_email=loud@example.com"], null, null],
  ["link@example.com for 12 hours", ["customer_email=link@example.com"], 12, null],
  ["email\u00a0gap@example.com\u00a0card testing", ["customer_email=gap@example.com"], null, "card testing"],
  ["*bold@example.com*", ["customer_email=bold@example.com"], null, null],
  ["_under_score@example.com", ["customer_email=_under_score@example.com"], null, null],
  ["r&d@example.com", ["customer_email=r&d@example.com"], null, null],
  ["first.last+tag@example.com", ["customer_email=first.last+tag@example.com"], null, null],
  ["fang[at]example[.]com", ["customer_email=fang@example.com"], null, null],
  ["ip 203.0.113[.]7 2w", ["ip_address=203.0.113.7"], 336, null],
  [
    "one@example.com, two@example.com 198.51.100.4 1d",
    ["customer_email=one@example.com", "customer_email=two@example.com", "ip_address=198.51.100.4"],
    24,
    null,
  ],
  [
    "main@example.com same person as other@example.com",
    ["customer_email=main@example.com"],
    null,
    "same person as other@example.com",
  ],
  ["cardholder “Zoë O'Test” 30d", ["cardholder=Zoë O'Test"], 720, null],
  ['name "Ida Berg" 90d chargebacks', ["cardholder=Ida Berg"], 2160, "chargebacks"],
  ["cust 6604418 3d refund scam", ["customer_id=6604418"], 72, "refund scam"],
  ["customer cus_1001 customer cus_1002 ring", ["customer_id=cus_1001", "customer_id=cus_1002"], null, "ring"],
  ['customer 123456 customer "very angry"', ["customer_id=123456"], null, 'customer "very angry"'],
  ["customer Cust_00042", ["customer_id=Cust_00042"], null, null],
  ["card 7c9e6679-7425-40de-944b-e07fc1f90ae7", ["card_id=7c9e6679-7425-40de-944b-e07fc1f90ae7"], null, null],
])("%j stores %j at once", async (text, stores, hours, description) => {
  const rig = await startRig();
  await typeAndWait(rig, `/block ${text}`);
  expect(held(rig.gateway)).toEqual(stores.toSorted());
  for (const entry of rig.gateway.entries()) {
    expect(hoursLeft(entry)).toEqual(hours && expect.closeTo(hours, 1));
    expect(entry.description || null).toBe(description);
  }
});

test.each([
  ["7c9e6679-7425-40de-944b-e07fc1f90ae8", "a card id or a customer id"],
  ["198.51.100.203? not sure yet", "question mark"],
  ['cardholder "Ida Berg" ?', "question mark"],
  ["customer cus_1001, cus_1002 is the victim", "“cus_1002” is another value or part"],
  ["customer cus_1001, cus_1002 flagged him", "“cus_1002” is another value or part"],
  ["a@example.com, b@example.com complained about him", "“b@example.com” is another value or part"],
  ["cust:6604418", "“cust:6604418” could be"],
  ["cardholder Jane Test stolen card", "where the name ends"],
  ["soon@example.com 1m", "minute or month"],
  ["past@example.com until 2020-01-01", "in the past"],
  ["email example.com", "not domains"],
  ["ip 203.0.113.0/24", "not ranges"],
  ["ip 2001:db8::1", "IPv4 only"],
  ["remove a@example.com from the list", "To take a value off"],
  ["Undo a@example.com", "To take a value off"],
  ["ip 203.0.113.010", "leading zero"],
  ["card 4242 4242 4242 4242", "card number"],
])("%j stores nothing, and names the cause", async (text, cause) => {
  const rig = await startRig();
  await typeAndWait(rig, `/block ${text}`);
  expect(textOf(rig.operator.modal ?? rig.operator.privateMessages[0])).toContain(cause);
  expect(rig.writes()).toEqual([]);
});

test("words that were not understood are named, and the form takes one choice and Submit", async () => {
  const { operator, gateway, card, writes } = await startRig();
  await operator.type("/block a@example.com stolen card, release after KYC");
  const form = await operator.seesModal("Nothing is blocked yet");
  expect(textOf(form)).toContain("I did not understand “release”, “after”.");
  expect([valuesOf(form).Expiry, writes()]).toEqual([null, []]);
  await operator.submit({ Expiry: "7 days" });
  await card("Blocked");
  expect(gateway.entries()).toMatchObject([{ value: "a@example.com", description: "stolen card, release after KYC" }]);
  expect(hoursLeft(gateway.entries()[0])).toBeCloseTo(168, 1);
});

test("a value that the description names gets a button, whose form blocks it alike", async () => {
  const { operator, gateway, card } = await startRig();
  const offer = await operator.ask("/block a@example.com 7d same person as b@example.com", "left alone");
  await card("Blocked");
  expect(held(gateway)).toEqual(["customer_email=a@example.com"]);
  expect(buttonsOf(offer)).toHaveLength(1);
  await operator.click(offer, "Block b@example.com");
  expect(valuesOf(await operator.seesModal())).toMatchObject({ Value: "b@example.com", Expiry: "7 days" });
  await operator.submit({});
  await found(() => gateway.entries().length === 2);
});

test.each([
  "/allow a@example.com for now",
  "/block order ORDER temporarily",
  "/block order 4539578763621486 for a bit",
])("after %j the expiry has to be chosen", async (text) => {
  const { operator, gateway } = await startRig();
  for (const id of ["ORDER", "4539578763621486"])
    gateway.addOrder({ id, status: "approved", amount: 100, currency: "USD", email: "a@example.com" });
  await operator.type(text);
  expect(valuesOf(await operator.seesModal("Expiry")).Expiry).toBeNull();
});

test.each([
  ["a@bücher.example", "a@xn--bcher-kva.example"],
  ["a@xn--bcher-kva.example", "a@bücher.example"],
])("%s and %s are one value, on a list and in the protected domains", async (one, other) => {
  const { operator, plant, card, writes } = await startRig({ env: { FRAUDLIST_PROTECTED: one.slice(1) } });
  plant(one);
  await operator.ask(`/lookup ${other}`, "Blocked");
  await operator.type(`/block b${other}`);
  await card("protected");
  expect(writes()).toEqual([]);
});

test.each(["a mention", "a direct message"])("%s asks before it writes, as a command does", async (kind) => {
  const { operator, writes } = await startRig();
  const channel = kind === "a mention" ? WORK : operator.dm;
  const offer = await operator.answerTo(
    () => operator.say("<@BOT> block a@example.com for now", { channel }),
    "needs a form",
  );
  await operator.click(offer, "Block");
  expect(valuesOf(await operator.seesModal())).toMatchObject({ Value: "a@example.com", Expiry: null });
  expect(writes()).toEqual([]);
});

test.each(["203.0.113.20, 21, 22 7d", "203.0.113.20 and .21", "203.0.113.20 & 21 for 7d"])(
  "the shortened address in %j is not dropped in silence",
  (text) => expect(JSON.stringify(parseCommand(`block ${text}`).value)).toContain("may stand for another IP address"),
);

test("two addresses with a slash between them are not a link to the second", () => {
  expect(parseCommand("block a@example.com/b@example.net").problem).toContain("not a valid email");
});

test("a name is found however it is capitalised", async () => {
  const { operator, plant } = await startRig();
  plant("Jane Test", { field: "cardholder" });
  await operator.ask("/lookup cardholder jane test", "Blocked");
});

test("a lookup of what may be a BIN says that no list holds one, and still finds a customer id", async () => {
  const { operator, plant } = await startRig();
  plant("449102", { field: "customer_id" });
  expect(textOf(await operator.ask("/lookup 411111", "No list can hold a BIN"))).not.toContain("Not listed");
  expect(textOf(await operator.ask("/lookup +447700900123", "phone number"))).not.toContain("Not listed");
  expect(textOf(await operator.ask("/lookup 449102", "Blocked"))).not.toContain("BIN");
});
