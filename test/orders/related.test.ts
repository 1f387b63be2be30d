import { expect, test } from "vitest";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { ALONE } from "../privacy/support.ts";
import { erase, tracesOf } from "../privacy/traces.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, textOf } from "../support/world.ts";
import { DECLINED, loyal, orderBy, reported, startLedger } from "./support.ts";

const IP = "203.0.113.7";

/** a —card→ b —customer id→ c —card→ d, and a stranger at a's address. */
const ring = () => [
  orderBy("a", 0.5, { card: "card-1", ip: IP }),
  orderBy("b", 0.4, { card: "card-1", ...DECLINED }),
  orderBy("c", 0.3, { customerId: "cus_b" }),
  orderBy("d", 0.2, { card: "card-c" }),
  orderBy("stranger", 0.1, { ip: IP }),
];

test.each(DATABASES)(
  "related shows two steps with their links, and its form blocks the ticked values (%s)",
  async (database) => {
    const orders = ring();
    const rig = await startLedger({ database, orders, signals: [reported("chargeback", orders[0])] });
    const { operator, plant, card, values } = rig;
    plant("c@example.com");
    const answer = await operator.ask("/fraudlist related a@example.com", "2 other customers");
    const text = textOf(answer);
    expect(text).toMatch(
      /card-1 card id · used by a@example.com\n📊 1 paid .*1 declined · 1 chargeback · shared by 2 customers/,
    );
    expect(text).toMatch(/One step away\*\n\S+ Not listed +b@example.com email · through the card id card-1/);
    expect(text).toMatch(/Two steps away\*\n\S+ Blocked +c@example.com email · through the customer id cus_b/);
    expect(text).toMatch(/203.0.113.7 IP address · used by a@example.com · not followed/);
    expect(text).not.toMatch(/d@example|stranger@/);
    expect((await rig.events()).at(-1)).toMatchObject({
      type: "related",
      actorId: operator.id,
      detail: { values: [{ value: "a@example.com" }] },
    });

    await operator.click(answer, "Block");
    const ticked = ["a@example.com", "card-1", "cus_a", "b@example.com", "cus_b"];
    expect(valuesOf(await operator.seesModal("Values to block"))["Values to block"]).toEqual(ticked);
    await operator.submit();
    await card("Blocked 5");
    expect(values("reject")).toEqual(["c@example.com", ...ticked]);
  },
);

test("a value that over 20 customers share is not followed, and neither it nor a risky one is ticked", async () => {
  const crowd = Array.from({ length: 20 }, (_, n) => orderBy(`guest${n}`, 0.5, { customerId: "guest" }));
  const { operator } = await startLedger({
    orders: [...crowd, ...loyal("victim"), orderBy("a", 0.1, { customerId: "guest", card: "card-victim" })],
  });
  const answer = await operator.ask("/fraudlist related a@example.com", "1 other customer");
  expect(textOf(answer)).toContain("not followed: over 20 customers share it");
  await operator.click(answer, "Block");
  expect(valuesOf(await operator.seesModal("Values to block"))["Values to block"]).toEqual(["a@example.com"]);
});

test("the largest answer keeps within Slack's limits, with its button", async () => {
  const { operator } = await startLedger({
    orders: Array.from({ length: 20 }, (_, n) => orderBy(`${n}`, 0.5, { card: "card-1", customerId: `${n}` })),
  });
  expect(buttonsOf(await operator.ask("/fraudlist related card-1", "the nearest 40"))).toEqual(["Block…"]);
});

test("it starts from an order, a card or a lookup's button, and is for operators only", async () => {
  const orders = ring();
  const { operator, viewer } = await startLedger({ orders });
  await operator.ask(`/fraudlist related order ${orders[0].id}`, /One step away\*\n.*b@example.com/);
  await operator.ask("/fraudlist related card-1", /Two steps away\*\n.*c@example.com/);
  await operator.ask(`/fraudlist related ${IP}`, /nobody was looked for.*not followed/s);
  await operator.ask("/fraudlist related nobody@example.com", "No orders in the last 90 days");
  expect(buttonsOf(await operator.ask("/fraudlist related A-1001", "needs the word `order`"))).toEqual([]);
  await operator.ask('/fraudlist related cardholder "Zoe Example"', "no names");
  await operator.ask("/fraudlist related", "Put one value");
  const lookup = await operator.ask("/lookup a@example.com");
  await operator.answerTo(() => operator.click(lookup, "Related"), "2 other customers");

  expect(buttonsOf(await viewer.ask("/lookup a@example.com"))).toEqual([]);
  expect(textOf(await viewer.ask("/fraudlist related a@example.com"))).toContain("read-only");
});

test("an order that cannot be read is said to be missing from the answer", async () => {
  const orders = ring();
  const { operator, gateway } = await startLedger({ orders });
  gateway.fail({
    action: "status",
    when: ({ body }) => body.order_id === orders[2].id,
    times: Infinity,
    fault: { kind: "status", status: 503 },
  });
  await operator.ask("/fraudlist related a@example.com", "1 more value could not be read");
});

test("an erased value is neither found nor kept", async () => {
  const rig = await startLedger({ orders: ring(), env: ALONE });
  await rig.operator.ask("/fraudlist related b@example.com", "other customers");
  await erase(rig, "b@example.com", null);
  expect(textOf(await rig.operator.ask("/fraudlist related a@example.com"))).not.toContain("b@example");
  expect(await tracesOf(rig, "b@example")).toEqual([]);
});
