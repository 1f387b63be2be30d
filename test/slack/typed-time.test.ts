import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { resolveExpiry } from "../../src/domain/expiry.ts";
import { parseCommand } from "../../src/slack/parsing/command.ts";
import { FormReader } from "../../src/slack/parsing/forms.ts";
import { expiryInputs } from "../../src/slack/views/inputs.ts";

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
  has been testing cards for 3 days | loyal customer for 5 years | 20 orders a day | uses temporary email | 2nd chargeback
  30 failed payments | signed up yesterday | bot traffic over the weekend | order placed 5 min after signup | Betrug`);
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
    ["30d 2 hours after signup", "30 day"],
    ["30d back again", "30 day"],
    ["card testing 1h", "1 hour"],
    ["1mo2w", "asks: 44 day"],
    ["card testing for 3 days", "asks: 3 day"],
    ["travelling until Jan 31", "asks: 2027-01-31T22:59"],
    ["2099/01/31", "asks: 2099-01-31T22:59"],
    ["account taken over 30d", "asks: empty"],
    ["account age 2d", "asks: empty"],
    ["she has been waiting 2 hours", "asks: empty"],
    ["has been testing 3 days", "asks: empty"],
    ["he's been with us 4 years", "asks: empty"],
    ["account is only 2d", "asks: empty"],
    ["loyal customer 4 years", "asks: 4 year"],
    ["inactive 6 months", "asks: 6 month"],
    ["he has had this card 2 years", "asks: 2 year"],
    ["promo abuse 14 days", "14 day"],
    ["account takeover, 10 days pls", "10 day"],
    ["asap", "never"],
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

describe("an entry is permanent only if its description shows that", () => {
  test.each(
    split(
      "huomiseen | kurzzeitig | fortnite | do pátku | 잠시 | while kyc | short-lived | weekly | a sec | fraud, huomiseen | he pays tommorow | pentest Jan 22-24",
    ),
  )("%j may be an expiry", (words) => expect(outcome(words)).toBe("asks: empty"));

  test.each(
    split("triangulation | multi-accounting | Ethoca alert | per Olena | ATO | chargback | шахрай | fraud, Lagos"),
  )("%j is a reason", (words) => expect(outcome(words)).toBe("never"));

  test.each(
    split(`buying tickets tonight | so he can finish checkout | back from trip on the 5th | travelling | needs to pay today
      VIP, on holiday | booked a trip for June | customer is moving house | big order today | next payment only | for testing`),
  )("an allow for %j asks how long", (words) => expect(outcome(words, "allow")).toBe("asks: empty"));

  test.each(
    split(`false positive | VIP | paying customer | verified by phone today | customer since March | office IP
      wrongly declined yesterday | forever, travelling salesman | orders every week | demo account`),
  )("an allow for %j is permanent", (words) => expect(outcome(words, "allow")).toBe("never"));

  test.each(
    split(`CB | tc40 | multiacc | dup acct | chbk | unauth txn | cardtesting | promoabuse | giftcards | yopmail | nordvpn
      Riskified | Forter | Hetzner | MaxMind | Cloudflare | Datadog | card exp 01/29 | ticket ab12d`),
  )("the terse %j is a reason", (words) => expect(outcome(words)).toBe("never"));

  test.each(
    split("Huomiseen | Wochenende | Freitag | Kurzzeitig | Fortnite | x72h bot | for7d | exp 01/02 | ends 15.1"),
  )("%j is not taken for a name or a reference", (words) => expect(outcome(words)).toBe("asks: empty"));

  test("an expiry settles it, and a removal needs none", () => {
    expect([outcome("7d huomiseen"), outcome("2d buying tickets", "allow")]).toEqual(["7 day", "2 day"]);
    expect(parseCommand("unblock a@example.com Verwechslung", NOW).value.kind).toBe("change");
  });
});

describe.each(["block", "allow", "unblock"])("a condition after %s", (verb) => {
  const read = (words) => parseCommand(`${verb} a@example.com ${words}`, NOW).value;

  test.each(
    split(`if he tries again | only if the chargeback is confirmed | once KYC is done | stolen card if confirmed
      fraud, when Visa confirms | as soon as he sends ID | should it happen again | VIP but only when verified`),
  )("%j is asked about", (words) => {
    expect(read(words).draft).toMatchObject({ description: words, doubt: expect.stringContaining("takes effect now") });
  });

  test.each(
    split(`fraud, ping me if he complains | not sure if related | paid as if nothing happened | disputed once before
      lied when asked | see https://example.com/if for more`),
  )("%j is a reason", (words) => expect(read(words).kind).toBe("change"));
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
