import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { resolveExpiry } from "../../src/core/domain/expiry.ts";
import { FormReader } from "../../src/slack/parsing/forms.ts";
import { REASON_WORDS } from "../../src/slack/parsing/reason-words.ts";
import { expiryInputs } from "../../src/slack/views/inputs.ts";
import { parseCommand } from "../support/commands.ts";

/** A Monday in Berlin, where it is 00:30, while it is still Sunday in UTC. */
const NOW = Date.parse("2027-01-10T23:30Z");

function shown(typed) {
  if (typed === null || typed.kind === "never") return "never";
  if (typed.kind === "unclear") return "empty";
  if (typed.kind === "duration") return `${typed.amount} ${typed.unit}`;
  return new Date(resolveExpiry(typed, "Europe/Berlin", NOW).value.at).toISOString().slice(0, 16);
}

function outcome(words, verb = "block") {
  const { value: command, problem } = parseCommand(`${verb} a@example.com ${words}`, NOW);
  if (problem) return problem;
  return command.kind === "change" ? shown(command.ask.expiry) : `asks: ${shown(command.draft.expiry)}`;
}

const split = (text) => text.split(/\s*[|\n]\s*/);
const submitted = (value) => new FormReader({ expiry: { expiry: { selected_option: value && { value } } } });

const STORIES = split(`card testing | 2 chargebacks last month | 14 cards in 10 minutes | account created 2 days ago
  3 chargebacks in the last 30 days | ticket 4411 | RISK-4411 | order 8812345 | $450 chargeback | 450 EUR chargeback
  refund abuse since March | chargeback on Dec 3 | chargeback 2026-11-03 | disputed on Friday | 5 declines today
  risk score 90 | see https://example.com/t/7d/30 | Black Friday promo abuse | abusing the 7-day trial | failed 3DS twice
  has been testing cards for 3 days | 20 orders a day | uses temporary email | 2nd chargeback
  30 failed payments | signed up yesterday | bot traffic over the weekend | order placed 5 min after signup`);
const UNREADABLE =
  split(`temporarily | temp block | for now | for a while | short while | until KYC is done | pending review | not forever
  a few days | 7-14 days | 5 business days | 7 dyas | 7dys | two weks | sevn days | 7 nights | 30 | for 30 | 7 Tage | 30j
  una semana | на тиждень | 3 päivää | 7日 | bis morgen | tommorrow | untill firday | until March | until Friday morning
  until 2031-05-04 18:00 IST | until 2031-05-04 18:00 London | until 2031-05-04 18:00 (UTC) | review in 30 days | 7d 14d
  2 savaites | no longer than a week | take off after 2 weeks | restore on Monday | during the investigation | thru 1/15`);

describe("words about time", () => {
  test.each([
    ["for today", "2027-01-11T22:59"],
    ["tomorrow", "2027-01-12T22:59"],
    ["until Friday", "2027-01-15T22:59"],
    ["until EOD Friday", "2027-01-15T22:59"],
    ["fraud, till fri 6pm", "2027-01-15T17:00"],
    ["until Friday 6pm EST", "2027-01-15T23:00"],
    ["until noon", "2027-01-11T11:00"],
    ["until Jan 31", "2027-01-31T22:59"],
    ["until the end of February", "2027-02-28T22:59"],
    ["until 4 July 2027", "2027-07-04T21:59"],
    ["for the weekend", "2027-01-17T22:59"],
    ["until 2031-05-04 18:00 +05:30", "2031-05-04T12:30"],
    ["until 2031-05-04T18:00Z", "2031-05-04T18:00"],
    ["1d12h", "36 hour"],
    ["1h30m", "90 minute"],
    ["1.5h", "90 minute"],
    ["1y6mo", "18 month"],
    ["for two weeks", "2 week"],
    ["fraud, expires in 7 days", "7 day"],
    ["signed up yesterday 30d", "30 day"],
    ["30d disputed 2 hours after signup", "30 day"],
    ["30d back again", "30 day"],
    ["card testing 1h", "1 hour"],
    ["1mo2w", "asks: 44 day"],
    ["card testing for 3 days", "asks: 3 day"],
    ["travelling until Jan 31", "asks: 2027-01-31T22:59"],
    ["2099/01/31", "asks: 2099-01-31T22:59"],
    ["account taken over 30d", "asks: empty"],
    ["account age 2d", "asks: empty"],
    ["signed up 2d", "asks: empty"],
    ["she has been waiting 2 hours", "asks: empty"],
    ["has been testing 3 days", "asks: empty"],
    ["he's been with us 4 years", "asks: empty"],
    ["account is only 2d", "asks: empty"],
    ["loyal customer for 4 years", "asks: empty"],
    ["inactive 6 months", "asks: empty"],
    ["he has had this card 2 years", "asks: empty"],
    ["promo abuse 14 days", "14 day"],
    ["account takeover, 10 days pls", "10 day"],
    ["asap", "never"],
    ["EOD, duplicate charges", "asks: 2027-01-11T22:59"],
    ["for EOD, duplicate charges", "asks: 2027-01-11T22:59"],
    ["end of day - fraud", "asks: 2027-01-11T22:59"],
    ["EOM, chargebacks", "asks: 2027-01-31T22:59"],
    ["today, duplicate charges", "asks: 2027-01-11T22:59"],
    ["tonight please", "asks: 2027-01-11T22:59"],
    ["this weekend, card testing", "asks: 2027-01-17T22:59"],
    ["until EOD, duplicate charges", "2027-01-11T22:59"],
    ["expires EOD, duplicate charges", "2027-01-11T22:59"],
    ["rest of the day, duplicate charges", "2027-01-11T22:59"],
    ["chargeback 10.4 on order #55821", "never"],
    ["chargeback 31.1", "asks: empty"],
    ["VIP, with us for 4 years", "never"],
    ["contractor, with us for 3 months", "asks: empty"],
    ["contractor with us for 2 years", "asks: empty"],
    ["keeps tripping the velocity rule, legit anyway", "never"],
    ["until Monday", "asks: 2027-01-18T22:59"],
    ["till sun", "asks: 2027-01-17T22:59"],
    ["until Monday 6pm", "2027-01-11T17:00"],
    ["until Tuesday", "2027-01-12T22:59"],
    ["30 day return policy abuse", "asks: 30 day"],
    ["3D check failed", "asks: 3 day"],
    ["3D, card testing", "3 day"],
    ["2-year warranty fraud", "asks: 2 year"],
    ["one month free promo abuse", "asks: 1 month"],
    ["30 day block, returns abuse", "30 day"],
    ["30 day, returns abuse", "30 day"],
    ["30 days returns abuse", "30 day"],
    ["for 1 week returns abuse", "1 week"],
    ["12 month plan abuse", "asks: empty"],
    ["3 days of card testing", "asks: empty"],
    ["7d, actually 30d", "asks: empty"],
  ])("%j gives %s", (words, expected) => expect(outcome(words)).toBe(expected));

  test.each(STORIES)("%j is a description, and asks nothing", (words) => expect(outcome(words)).toBe("never"));

  test.each(UNREADABLE)("%j leaves the form's expiry empty", (words) => expect(outcome(words)).toBe("asks: empty"));

  test.each(["tomorrow", "until Friday 6pm EST", "eom", "next week", "until 2031-05-04 9:00", "1d12h", "1500 days"])(
    "%j comes back from a form as it went in",
    (words) => {
      const { expiry } = parseCommand(`block order 1 ${words}`, NOW).value;
      const { value } = expiryInputs(expiry)[0].element.initial_option;
      expect(submitted(value).expiry(NOW)).toEqual(expiry);
    },
  );

  test("an expiry that comes back empty is an error", () => {
    const form = submitted(null);
    expect(form.expiry(NOW)).toBeUndefined();
    expect(form.errors).toEqual({ expiry: "Choose an expiry." });
  });

  test("a day counts from when it was typed, however late the change is taken up", () => {
    const { expiry } = parseCommand("block a@example.com tomorrow", NOW).value.ask;
    expect(resolveExpiry(expiry, "UTC", NOW + 3_600_000).value.at).toBe(Date.parse("2027-01-11T23:59:59Z"));
  });
});

describe.each(["block", "allow", "unblock"])("with no expiry, %s", (verb) => {
  const read = (words) => parseCommand(`${verb} a@example.com ${words}`, NOW).value;

  test.each([
    [
      "known words",
      "confirmed fraud per issuer | VIP false positive | multi-accounting | resells, reselling | for fraud",
    ],
    [
      "references",
      "see ZD-4411 | order #99120 | reason code 10.4 | per Olena | cc @sam | Brazil, NG | see https://example.com/if",
    ],
    ["what it is for", "for coupon abuse, thanks | claims not received but signed for it"],
    ["what they are doing", "keeps disputing after delivery | buying own listings to cash out"],
    [
      "counts",
      "EUR 1,249.00 | refund for €90 | 4 CBs | lost $1,200 | 50+ declines | disputed 3 times | two chargebacks | score=98",
    ],
    ["the past", "disputed after delivery | customer since 2019 | card testing this morning | 2 disputes on Friday"],
    ["quotes", `"release after KYC" | fraud, “until he pays” | 'he can't pay for 7 days' | "see list: two"`],
  ])("writes at once for %s", (_, reasons) => {
    for (const words of split(reasons)) expect(read(words).kind, words).toBe("change");
  });

  test.each([
    ["limits", "release after KYC | through Black Friday | only up to payday | hold | pending review | short-lived"],
    ["other languages", "selama satu minggu | huomiseen | Wochenende | do pátku | 잠시 | Betrug | 1 an | fraud ⏳"],
    ["what the team is doing", "blocking after delivery | for card payments | for the duration of the fraud"],
    ["conditions", "if he tries again | once KYC is done | stolen card if confirmed | provided he pays"],
    ["second thoughts", "sorry I mean the other one | not this one | is this fraud | fraud? | --dry-run | force=true"],
    [
      "more values",
      "and the whole subnet | fraud ring and his cards | linked accounts too | his IP | including aliases",
    ],
    [
      "known words that make a limit",
      "after KYC | fraud, after refund | for this order | one payment | 3 attempts | on Visa | 2 billing cycles",
    ],
    [
      "times that are not surely past",
      "fraud today | verified customer this week | fraud June 30 | fraud by Easter | verified buyer paying on Monday",
    ],
    [
      "times shaped like references",
      "x72h bot | for7d | till-2027 | 31dec2027 | fraud 2027 | fraud 20270131 | Q1 | ends 15.1 | 30 fraud | temporary-100",
    ],
  ])("asks about %s, with no expiry chosen and no word lost", (_, texts) => {
    for (const words of split(texts))
      expect(read(words).draft, words).toMatchObject({ description: words, expiry: { kind: "unclear" } });
  });

  test("names the words that it did not understand", () => {
    expect(read("stolen card, release on payday").draft.doubt).toBe("I did not understand “release”, “payday”.");
  });
});

test.each([
  ["but not 198.51.100.202", "I did not understand “but”, “not”."],
  ['7d, until "Ida" confirms', "“until … confirms”"],
  ['7d if "Ida" calls', "“if … calls”"],
])("the question about %j cites it readably", (words, cited) =>
  expect(parseCommand(`block a@example.com ${words}`, NOW).value.draft.doubt).toContain(cited),
);

test("a word that is not known is asked about wherever it stands among those that are", () => {
  const known = fc.array(fc.constantFrom(...REASON_WORDS.split(/\s+/).filter((word) => /^[a-z]+$/.test(word))), {
    maxLength: 3,
  });
  const limit = fc.constantFrom(
    ..."until till through thru while during unless if once when pending hold only release lift temporary temp".split(
      " ",
    ),
    ..."awaiting expire review later soon next now yet briefly max must should will maybe week month season".split(" "),
  );
  fc.assert(
    fc.property(known, limit, known, (before, word, after) => {
      const words = ["fraud", ...before, word, ...after].join(" ");
      fc.pre(
        !/(?:manual|fraud|risk) review|temp\w* (?:e?mail|inbox)|now (?:ver|res|cle)|(?:a|this|same|past|previous|per) (?:week|month)/.test(
          words,
        ),
      );
      expect(outcome(words), words).toMatch(/^asks/);
    }),
    { seed: 20_270_131, numRuns: 1_000 },
  );
});

describe("with an expiry", () => {
  test.each([
    ["7d huomiseen", "7 day"],
    ["1 month reason: reselling codes", "1 month"],
    ["72h too many failed attempts", "72 hour"],
    ["forever, travelling salesman", "never"],
    ["24h pending KYC", "24 hour"],
    ["7d ping me if he complains", "7 day"],
    ["hammering our signup form 2d", "2 day"],
    ["- 59 declines, 2d", "2 day"],
    ["30d probably a reseller, paid through a VPN but no chargeback yet", "30 day"],
    ["30d did a chargeback, at least 5 cards", "30 day"],
    ["2d to be safe, $0.50 charges", "2 day"],
    ['"7d"', "7 day"],
  ])("the rest of %j is a reason", (words, expected) => expect(outcome(words)).toBe(expected));

  test.each([
    ["12 months Game Pass codes", "asks: empty"],
    ["7d --dry-run", "asks: 7 day"],
    ["7d force=true", "asks: 7 day"],
    ["7d and all his cards", "asks: 7 day"],
    ["thru .59 24h", "asks: 24 hour"],
    ["7d .51 .52", "asks: 7 day"],
    ["to 59 24h", "asks: 24 hour"],
    ["- 59, 24h", "asks: 24 hour"],
    ["24h through 59", "asks: empty"],
    ["etc 24h", "asks: 24 hour"],
    ["24h and x.x.x.59", "asks: 24 hour"],
    ["7d once Visa confirms", "asks: 7 day"],
    ["7d or until KYC is done", "asks: empty"],
    ["7d starting Monday", "asks: empty"],
    ["forever for now", "asks: empty"],
    ["don't block until Friday", "asks: empty"],
  ])("%j holds a flag, a value or another time", (words, expected) => expect(outcome(words)).toBe(expected));
});

test.each([
  ["a correction", "3d no wait make that 10 | 3d, actually 10 | 7d I mean 14 | 7d scratch that | 7d oops wrong email"],
  ["its withdrawal", "30d wait nvm wrong person | 30d nvm | 7d wrong guy | 7d hmm hold on | 7d forget it | 7d my bad"],
  [
    "a wish to wait",
    "7d wait | 7d not sure about this | 7d don't block yet | 7d wait for approval first | 7d but not the card",
  ],
  ["a hedge", "maybe 7d | ~7d | 7d I think | at least 7d | until Friday probably | almost forever"],
  ["a remark about it", "30d is not enough for this one | 30d too short | 24h did nothing | 8h nightly | 7d x2"],
  ["a limit", "forever, well at least through Q1 | forever pending review | forever, lift when KYC passes"],
  ["a narrower scope or a floor", "30d only on mobile | 30d for orders over $500 | min 30d"],
  ["another end", "7d through New Year | 7d over the holidays | 1.000 days"],
])("an expiry beside %s is not chosen", (_, texts) => {
  for (const words of split(texts)) expect(outcome(words), words).toBe("asks: empty");
});

test.each(["+7d", "+ 7 days", "extend by 7d", "another 7 days", "7d more"])(
  "%j is neither taken for 7 days nor left as the description",
  (words) => {
    const { draft } = parseCommand(`block a@example.com ${words}`, NOW).value;
    expect([shown(draft.expiry), draft.description]).toEqual(["empty", ""]);
  },
);

test.each([
  ["30m", "minute or month", ["30 minutes", "30 months"]],
  ["until 03/04/2099", "day first or month first", ["until 2099-04-03", "until 2099-03-04"]],
  ["03/04/99", "day first or month first", ["until 2099-04-03", "until 2099-03-04"]],
])("the form for %j offers both readings first, and chooses neither", (words, cause, readings) => {
  const { draft } = parseCommand(`block a@example.com ${words}, fraud`, NOW).value;
  const { options, initial_option } = expiryInputs(draft.expiry)[0].element;
  expect(draft).toMatchObject({ doubt: expect.stringContaining(cause), description: "fraud" });
  expect([options.slice(0, 2).map(({ value }) => value), initial_option]).toEqual([readings, undefined]);
});

test.each([
  ["a@example.com 7d if he tries again", "7 day", "if he tries again"],
  ['thief "Ida Berg" 90d', "90 day", 'thief "Ida Berg"'],
  ['Mr "Ida Maria Berg", 7d, documents checked', "7 day", 'Mr "Ida Maria Berg" documents checked'],
  ["card testing from 203.0.113.7", "never", "card testing"],
  ["customer complaint about a@example.com", "never", "customer complaint about"],
  ["email 7d", "7 day", ""],
])("the form for %j loses no word", (text, expiry, description) => {
  const { draft } = parseCommand(`block ${text}`, NOW).value;
  expect([shown(draft.expiry), draft.description]).toEqual([expiry, description]);
});

test("a value right after the expiry is offered as one more", () => {
  expect(parseCommand("block a@example.com 7d 203.0.113.30", NOW).value.draft).toMatchObject({
    values: ["a@example.com", "203.0.113.30"],
    description: "",
  });
});

test("the tail of an address that was pasted in two parts is not offered as the value", () => {
  expect(parseCommand("block jane. doe@example.com", NOW).value.draft.values).toEqual([]);
});

test("a command built from known parts writes what was intended or asks, and its form holds nothing else", () => {
  const value = fc.oneof(
    fc.stringMatching(/^[a-z]([+._]?[a-z0-9]){1,6}$/).map((local) => ["", `${local}@example.com`]),
    fc.nat(255).map((last) => ["", `203.0.113.${last}`]),
    fc.uuid().map((id) => ["card ", id]),
    fc.integer({ min: 10_000, max: 99_999_999 }).map((id) => ["customer ", `${id % 2 ? "cus_" : ""}${id}`]),
  );
  const length = fc
    .tuple(fc.integer({ min: 2, max: 99 }), fc.constantFrom("hour", "day", "week", "year"))
    .chain(([amount, unit]) =>
      fc
        .constantFrom(`${amount}${unit[0]}`, `${amount} ${unit}s`, `for ${amount}${unit[0]}`, `for ${amount} ${unit}s`)
        .map((words) => [words, `${amount} ${unit}`]),
    );
  const expiry = fc.oneof(
    length,
    fc.constantFrom(
      ["", "never"],
      ["forever", "never"],
      ["tomorrow", "2027-01-12T22:59"],
      ["until Friday", "2027-01-15T22:59"],
    ),
    fc.constantFrom(...UNREADABLE).map((words) => [words, "empty"]),
  );
  const noise = fc.constantFrom("", "same person as other@example.org", "not other@example.org", ...STORIES);
  const order = fc.constantFrom("ven", "vne", "evn");
  let written = 0;
  fc.assert(
    fc.property(
      value,
      expiry,
      noise,
      order,
      fc.constantFrom(" ", ", ", " - ", "\n"),
      ([field, text], [e, end], n, places, gap) => {
        const parts = { v: field + text, e, n };
        const typed = [...places]
          .map((place) => parts[place])
          .filter(Boolean)
          .join(gap);
        // A month that runs into a number is a date, to any reader.
        fc.pre(!/March \d/.test(typed));
        const { value: command } = parseCommand(`block ${typed}`, NOW);
        if (command?.kind === "change") {
          written += 1;
          expect([command.values.map(({ value }) => value), shown(command.ask.expiry)], typed).toEqual([[text], end]);
        } else if (
          command?.draft.values.length > 0 &&
          !command.draft.needsField &&
          shown(command.draft.expiry) !== "empty"
        ) {
          expect([command.draft.values, shown(command.draft.expiry)], typed).toEqual([[text], end]);
        }
      },
    ),
    { seed: 20_270_131, numRuns: 3_000 },
  );
  expect(written).toBeGreaterThan(1_200);
});
