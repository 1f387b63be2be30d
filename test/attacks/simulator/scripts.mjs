// Made-up attacks. Each draws its own speed, size, amounts, cards, reasons and share of cards that work.
import { HOME_MARKET, ISSUERS, MINUTE, ORDINARY_CODES, PRICES, SUSPICIOUS_CODES, tryOf } from "./customers.mjs";

/** What each source keeps from try to try. All else is new each time. */
const DISGUISES = [
  { keeps: ["ip", "email", "customer"] },
  { keeps: ["ip"] },
  { keeps: ["ip"] },
  { keeps: ["email"] },
  { keeps: ["customer"] },
  { keeps: ["ip"], usesVictim: true },
  { keeps: ["email"], isBehindCarrier: true },
];

const KINDS = {
  few: (random) => ({
    sources: random.whole(1, 4),
    perMinute: random.scale(5, 200),
    size: random.scale(40, 1_500),
    foundBy: 20,
  }),
  slow: (random) => ({ sources: 1, perMinute: 1, size: random.between(70, 150), foundBy: 60 }),
  spread: (random) => ({ sources: 0, perMinute: random.scale(10, 300), size: random.scale(150, 2_000), foundBy: 100 }),
};

/** `victim` is a customer who has paid. */
export function script(kind, start, { random, customers, victim }) {
  const plan = { kind, ...KINDS[kind](random), ...(kind === "spread" ? { keeps: [] } : random.pick(DISGUISES)) };
  const paidShare = random.pick([0, 0.02, 0.05, 0.1, 0.2]);
  const suspiciousShare = random.between(0.1, 0.9);
  const amounts = random.pick(["one small", "one small", "a list price", "any small"]);
  const issuers = Array.from({ length: random.pick([1, 4, 100]) }, () => random.pick(ISSUERS));
  const amount = amounts === "a list price" ? random.favour(PRICES) : random.pick([50, 100, 199]);
  const identity = () => ({ ip: customers.newDigest(), email: customers.newDigest(), customer: customers.newDigest() });
  const sources = Array.from({ length: plan.sources }, identity);

  const tries = [];
  for (let at = start; tries.length < plan.size; at += (random.between(0.5, 1.5) * MINUTE) / plan.perMinute) {
    const source = random.pick(sources);
    const buyer = {
      ...identity(),
      market: HOME_MARKET,
      amount: amounts === "any small" ? random.whole(50, 500) : amount,
    };
    for (const field of plan.keeps) buyer[field] = source[field];
    if (plan.usesVictim) buyer.email = victim;
    if (plan.isBehindCarrier) buyer.ip = HOME_MARKET.carrier;
    const code = random.favour(random.chance(suspiciousShare) ? SUSPICIOUS_CODES : ORDINARY_CODES);
    tries.push(
      tryOf(at, buyer, { id: customers.newDigest(), ...random.pick(issuers) }, random.chance(paidShare) ? null : code),
    );
  }
  const own = new Set(sources.flatMap((source) => Object.values(source)));
  return { ...plan, paidShare, suspiciousShare, amounts, bins: issuers.length, tries, own };
}
