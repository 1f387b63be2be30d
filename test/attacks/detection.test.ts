import fc from "fast-check";
import { expect, test } from "vitest";
import { fewestThatCover, sourcesIn } from "../../src/features/attacks/detection/cover.ts";
import { detect } from "../../src/features/attacks/detection/detect.ts";
import { RecentTries } from "../../src/features/attacks/detection/recent.ts";
import { simulate } from "./simulator/simulate.mjs";

const NO_PAST = { tries: 0, declined: 0, suspicious: 0 };
const START = Date.UTC(2027, 0, 4);

let made = 1_000;

/** Declines a second apart, each from a new customer with a new card. */
const tries = (length, more) =>
  Array.from({ length }, (_, n) => ({
    ...{ order: ++made, email: ++made, ip: ++made, customer: null, card: ++made, at: START + n * 1_000 },
    ...{
      outcome: "declined",
      declineCode: "3.08",
      isBilling: false,
      bin: "400000",
      country: "USA",
      currency: "USD",
      amount: 100,
    },
    ...more(n),
  }));

/** How many of the tries had arrived, one at a time, when they were first found. */
function foundBy(arrivals) {
  const recent = new RecentTries();
  return (
    arrivals.findIndex((each) => recent.put(each) && detect(recent, [each], NO_PAST, new Set()).length > 0) + 1 || null
  );
}

const paidUnless = (isDeclined) => (isDeclined ? {} : { outcome: "paid", declineCode: null });

test.each([
  ["one address", 20, () => ({ ip: 1 })],
  ["four addresses in turn", 20, (n) => ({ ip: n % 4 })],
  ["one email behind many addresses", 20, () => ({ email: 1 })],
  ["one buyer for whom half the cards work", 20, (n) => ({ ip: 1, email: 2, ...paidUnless(n % 2) })],
  ["a card a minute", 60, (n) => ({ customer: 1, at: START + n * 60_000 })],
  ["a new address and email for every try", 100, (n) => ({ declineCode: n % 2 ? "2.06" : "3.08" })],
])("with no past to go by, %s is found by try %i", (_, most, more) => {
  expect(foundBy(tries(most, more))).not.toBeNull();
});

test.each([
  ["an outage", () => ({ declineCode: "0.01" })],
  [
    "an issuer's outage",
    (n) => (n % 2 ? { declineCode: "3.04" } : { bin: "510000", amount: 500, ...paidUnless(false) }),
  ],
  ["a carrier's address in an outage", (n) => ({ declineCode: "0.01", ...(n % 3 && { ip: 1 }) })],
  ["an office", (n) => ({ ip: 1, declineCode: "2.06", ...paidUnless(n % 4 === 0) })],
  ["a sale", (n) => ({ declineCode: "2.06", ...paidUnless(n % 4 === 0) })],
  ["a billing run", () => ({ ip: 1, declineCode: "2.09", isBilling: true })],
  ["one card tried again and again", () => ({ ip: 1, email: 2, card: 3, declineCode: "2.06" })],
  ["orders that expired", () => ({ ip: 1, outcome: "expired" })],
])("with no past to go by, %s is no attack", (_, more) => {
  expect(foundBy(tries(150, more))).toBeNull();
});

test("an attack is found in whatever order its webhooks come, and however often", () => {
  const attack = tries(14, () => ({ ip: 1 }));
  const shuffled = fc.shuffledSubarray([...attack, ...attack], { minLength: 28 });
  fc.assert(
    fc.property(shuffled, (arrivals) => foundBy(arrivals) !== null),
    { seed: 1, numRuns: 50 },
  );
  expect(foundBy([...attack.slice(0, 5), ...attack.slice(0, 5), ...attack.slice(0, 5)])).toBeNull();
});

test("a customer who tries their own cards as an attack begins is no part of it", () => {
  const wallet = tries(5, () => ({ ip: 9, amount: 4_999 }));
  const recent = new RecentTries();
  const arrivals = [...wallet, ...tries(20, (n) => ({ ip: n % 2, at: START + 5_000 + n * 1_000 }))];
  const bursts = arrivals.flatMap((each) => (recent.put(each) ? detect(recent, [each], NO_PAST, new Set()) : []));
  expect(new Set(bursts.flatMap(({ sources }) => sources))).toEqual(new Set([0, 1]));
});

test("the fewest values are chosen, and none where they would leave most of the attack", () => {
  const choose = (all, blocked = []) => {
    const candidates = sourcesIn(all);
    const known = candidates.filter(({ digest }) => blocked.includes(digest));
    return fewestThatCover(all.length, { candidates, blocked: known, most: 25 }).map(({ digest }) => digest);
  };
  expect(choose(tries(60, (n) => ({ ip: n % 6, email: 10 })))).toEqual([10]);
  expect(choose(tries(34, (n) => ({ ip: n < 20 ? 1 : n < 30 ? 2 : 3 })))).toEqual([1, 2]);
  expect(
    choose(
      tries(40, (n) => ({ ip: n < 30 ? 1 : 2 })),
      [1],
    ),
  ).toEqual([2]);
  expect(choose(tries(40, (n) => (n < 10 ? { ip: 1 } : {})))).toEqual([]);
  expect(choose(tries(40, () => ({ ip: 1, card: 2 })))).toEqual([]);
});

test("in a week of made-up traffic with every quiet case, attacks are found in time and nothing else is", () => {
  const attacks = Array.from({ length: 8 }, (_, n) => ["few", "slow", "few", "spread"][n % 4]);
  const { detector, baseline } = simulate({ seed: 1, ordersPerDay: 3_000, days: 7, attacks });
  const concentrated = detector.attacks.filter(({ attack }) => attack.kind !== "spread");
  expect(detector.falseAlarms).toEqual([]);
  expect(detector.attacks.filter(({ isInTime }) => isInTime).length).toBeGreaterThanOrEqual(7);
  expect(concentrated.filter(({ coverage, bystanders }) => coverage < 0.9 || bystanders > 0)).toEqual([]);
  // Or else the quiet cases would be too easy.
  expect(baseline.falseAlarms.length).toBeGreaterThan(5);
});
