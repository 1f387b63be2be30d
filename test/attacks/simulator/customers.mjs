// Made-up good customers, and all that they do which looks like card testing and is not.
export const [SECOND, MINUTE, HOUR, DAY] = [1_000, 60_000, 3_600_000, 86_400_000];

const MARKETS = Object.entries({ USA: "USD", DEU: "EUR", GBR: "GBP", POL: "PLN", FRA: "EUR", BRA: "BRL" }).map(
  ([country, currency], index) => ({
    country,
    currency,
    bins: Array.from({ length: 25 }, (_, n) => `4${index}${String(n).padStart(4, "0")}`),
    // The digests of a mobile carrier's address and an office's.
    carrier: 1 + index,
    office: 11 + index,
  }),
);
export const [HOME_MARKET] = MARKETS;
export const ISSUERS = MARKETS.flatMap(({ bins, country }) => bins.map((bin) => ({ bin, country })));
export const PRICES = [1999, 999, 4999, 2999, 499, 9900, 1499, 3999];
export const ORDINARY_CODES = ["3.02", "3.08", "0.01", "3.04", "5.01"];
export const SUSPICIOUS_CODES = ["2.06", "2.09", "4.09", "2.08", "3.10", "4.03", "4.02"];
const BILLING_SERVER = 21;
const FIRST_CUSTOMER = 100;

const outage = (random, hits, codes) => ({ lastsMs: random.scale(10, 90) * MINUTE, outage: { hits, codes } });
const sale = (random) => ({ lastsMs: random.between(1, 3) * HOUR, sale: random.between(3, 8) });

/** One of these happens each day, besides the nightly billing run and the customers who retry. */
export const QUIET_CASES = {
  "a sale": sale,
  "an outage at Solidgate": (random) => outage(random, () => true, random.pick([["0.01"], ["0.01", "3.04", "5.01"]])),
  "an issuer's outage": (random) =>
    outage(random, ({ bin }) => bin === HOME_MARKET.bins[0], [random.pick(ORDINARY_CODES)]),
  "a country's outage": (random) => {
    const { country } = random.favour(MARKETS);
    return outage(random, (card) => card.country === country, ["3.04", "0.01", "3.08"]);
  },
  "an outage in a sale": (random) => ({ ...sale(random), ...outage(random, () => true, ["0.01"]) }),
  "an office that orders together": (random) => ({ lastsMs: 20 * MINUTE, colleagues: random.whole(20, 60) }),
  "a backlog of webhooks": (random) => ({ lastsMs: random.between(15, 60) * MINUTE, isBacklog: true }),
};

export class Customers {
  /** `emit` takes each try. Digests are small numbers here: a customer's are four in a row. */
  constructor(random, ordersPerDay, emit) {
    Object.assign(this, { random, ordersPerDay, emit, regulars: 10 * ordersPerDay });
    this.nextDigest = FIRST_CUSTOMER + 4 * this.regulars;
    this.cases = [];
  }

  newDigest() {
    return this.nextDigest++;
  }

  planDay(start, name) {
    const from = start + this.random.between(0, 21) * HOUR;
    const quiet = QUIET_CASES[name](this.random);
    this.cases = [{ ...quiet, name, from, to: from + quiet.lastsMs }];
    this.level = this.random.between(0.8, 1.2);
  }

  caseAt(time) {
    return this.cases.find(({ from, to }) => time >= from && time < to);
  }

  playMinute(start) {
    const { random, ordersPerDay } = this;
    const quiet = this.caseAt(start);
    const daylight = 1 - 0.65 * Math.cos((2 * Math.PI * (start - 3 * HOUR)) / DAY);
    const perMinute = (ordersPerDay / 1440) * this.level * daylight * 0.82;
    const each = (rate, act) => {
      for (let at = random.gap(MINUTE / rate); at < MINUTE; at += random.gap(MINUTE / rate)) act(start + at);
    };
    each(perMinute, (at) => this.visit(at, this.shopper(0.35)));
    // Newcomers, who mistype and are refused more often, and all buy the one thing.
    if (quiet?.sale)
      each(perMinute * quiet.sale, (at) =>
        this.visit(at, { ...this.shopper(1), amount: 799, declined: 0.27, mistypes: 0.45 }),
      );
    if (quiet?.colleagues)
      each(quiet.colleagues / 20, (at) => this.visit(at, { ...this.shopper(1, HOME_MARKET), ip: HOME_MARKET.office }));
    // One who tries the same card again and again, and one who goes through their whole wallet.
    each(0.001 + perMinute / 3_000, (at) => this.insist(at, random.whole(8, 40), false));
    each(0.0005 + perMinute / 5_000, (at) => this.insist(at, random.whole(4, 6), true));
    if (start % DAY >= 2 * HOUR && start % DAY < 2 * HOUR + 20 * MINUTE)
      each(ordersPerDay / 200, (at) => this.bill(at));
  }

  shopper(newShare, market = this.random.favour(MARKETS)) {
    const { random } = this;
    const isNew = random.chance(newShare);
    const first = isNew ? this.nextDigest : FIRST_CUSTOMER + 4 * random.whole(0, this.regulars - 1);
    if (isNew) this.nextDigest += 4;
    return {
      market,
      email: first,
      customer: first + 1,
      ip: random.chance(0.15) ? market.carrier : random.chance(0.01) ? market.office : first + 2,
      card: first + 3,
      amount: random.favour(PRICES),
      declined: isNew ? 0.17 : 0.09,
      mistypes: isNew ? 0.35 : 0.2,
    };
  }

  /** After a decline some try again, some take another card, and the rest leave. */
  visit(start, shopper) {
    const { random } = this;
    const { market } = shopper;
    let card = { id: shopper.card, bin: random.favour(market.bins), country: market.country };
    for (let [at, tries] = [start, 0]; tries < 8; tries += 1, at += random.between(15, 90) * SECOND) {
      const outage = this.caseAt(at)?.outage;
      const isDown = outage?.hits(card) && random.chance(0.97);
      const codes = isDown ? outage.codes : random.chance(shopper.mistypes) ? SUSPICIOUS_CODES : ORDINARY_CODES;
      const isDeclined = isDown || random.chance(tries === 0 ? shopper.declined : 0.5);
      this.emit(tryOf(at, shopper, card, isDeclined ? random.favour(codes) : null));
      if (!isDeclined || random.chance(isDown ? 0.35 : 0.5)) return;
      if (random.chance(0.3)) card = { ...card, id: this.newDigest(), bin: random.favour(market.bins) };
    }
  }

  insist(start, tries, changesCard) {
    const { random } = this;
    const shopper = this.shopper(0.5);
    const { bins, country } = shopper.market;
    for (let [at, n] = [start, 0]; n < tries; n += 1, at += random.between(10, 60) * SECOND) {
      const card = { id: changesCard ? this.newDigest() : shopper.card, bin: bins[changesCard ? n : 0], country };
      this.emit(tryOf(at, shopper, card, changesCard ? random.pick(["3.02", "3.08", "2.06", "4.09"]) : "2.06"));
    }
  }

  bill(at) {
    const { random } = this;
    const shopper = { ...this.shopper(0), ip: BILLING_SERVER, amount: PRICES[1] };
    const card = { id: shopper.card, bin: random.favour(shopper.market.bins), country: shopper.market.country };
    const code = random.chance(0.45) ? random.pick(["3.02", "3.02", "2.09", "4.04"]) : null;
    this.emit(tryOf(at, shopper, card, code, true));
  }
}

/** Solidgate's times are in whole seconds. Whoever takes the try gives it its order. */
export function tryOf(time, { email, ip, customer, amount, market }, card, declineCode, isBilling = false) {
  return {
    order: 0,
    at: time - (time % SECOND),
    outcome: declineCode === null ? "paid" : "declined",
    isBilling,
    email,
    ip,
    customer,
    card: card.id,
    bin: card.bin,
    country: card.country,
    currency: market.currency,
    declineCode,
    amount,
  };
}
