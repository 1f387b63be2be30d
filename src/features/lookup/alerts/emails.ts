import { openFragmentOf } from "../../../slack/parsing/reason.ts";
import {
  DOUBTS,
  type Doubt,
  doubtAbout,
  type Sides,
  type Sighting,
  sidesOf,
  startsPlainly,
  UNSPACED,
} from "./bounds.ts";

const LETTER = String.raw`(?![${UNSPACED}])[\p{L}\p{M}]`;
const LOCAL = String.raw`(?:${LETTER}|[\d._+'’-])`;
const DOMAIN = String.raw`(?:(?:${LETTER}|[\d-]){1,63}\.){1,8}(?:xn--[a-z\d-]+|(?:${LETTER}){2,24})`;
const EMAIL = new RegExp(`(?<!${LOCAL})(${LOCAL}{1,100})@(${DOMAIN})`, "gu");

/** As in logo@2x.png and package@1.2.3-beta.rc. */
const FILE_OR_VERSION = /\.(?:png|jpe?g|gif|svg|webp|js|css)$|^\d+\.\d+\./i;
const URL_LOGIN = /:\/\/[^\s/?#"'<>]*$/;
/** `name:word@host` is how a login is written, so before a bare colon the key must say that an email follows. */
const KEY = /(?:[?&]|@)?(?:[\w.-]+=|[\w.:-]*(?:mail|mailto|payer|buyer|customer):)'?$/i;

/** A mail header names who wrote or got a notice. Several addresses can follow one. */
const MAIL_HEADER =
  /^[\s>]*(?:from|to|cc|bcc|sender|reply-to|return-path|references|received)\s*:|[,{] ?"?(?:from|to)"?[:=][ "<]*$/i;
/** Words that introduce a colleague, a sender, a login or a Message-ID. */
const SOMEONE_ELSE = new RegExp(
  String.raw`(?<![a-z])(?:${[
    "assignee|assigned to|owner|author|analyst|agent|reviewer|reporter|responder|on.?call|merchant|support|cc|victim",
    "(?:ack(?:nowledg)?ed|resolved|reviewed|reported|created|approved|sent|muted|escalated).(?:by|to)",
    "notif(?:y|ied)|contact(?: us)?(?: at)?(?=\\s)|ssh|scp|sftp|(?:message|msg|smtp|content).?id|in.reply.to",
  ].join("|")})(?:.?e-?mail)?[\s"':=<@([]*$`,
  "i",
);
/** Mailboxes that belong to a company or a machine. */
const ROLE =
  /^(?:(?:do.?not|no).?reply|support|help|alerts?|notifications?|mailer-daemon|postmaster|root|git)(?:\+|$)/i;

export function* emailsIn(text: string): Generator<Sighting> {
  for (const { 1: run = "", 2: domain = "", index } of text.matchAll(EMAIL)) {
    // Quotes and dots before an address are not part of it, and nor is what stands before an ellipsis.
    const local = run.replace(/^(?:.*\.{2,}(?=.)|['’.+-]+)/, "");
    const email = `${local}@${domain}`;
    const start = index + run.length - local.length;
    const sides = sidesOf(text, start, email.length);
    if (local === "" || FILE_OR_VERSION.test(domain) || URL_LOGIN.test(sides.before)) continue;
    // An address that starts its line may have its label on the line above.
    const above = sidesOf(text, Math.max(0, start - sides.before.length - 1), 0).before;
    const introduction = /\w/.test(sides.before) || above.includes("@") ? sides.before : `${above} ${sides.before}`;
    const fragment = /^[\s>]*$/.test(sides.before) ? openFragmentOf(above) : undefined;
    if (fragment) yield { field: "email", text: fragment + email, doubt: DOUBTS.wrapped };
    const below = sidesOf(text, start + email.length + sides.after.length + 1, 0).after;
    const wrapping = fragment || domainRunsOn(sides.after, below) ? DOUBTS.wrapped : null;
    yield {
      field: "email",
      text: email,
      doubt: doubtAboutSpelling(local, domain, sides) ?? doubtAboutOwner(local, introduction) ?? wrapping,
    };
  }
}

function doubtAboutSpelling(local: string, domain: string, sides: Sides): Doubt | null {
  const { before } = sides;
  const key = KEY.exec(before.slice(-80))?.[0];
  const isIntroduced = key !== undefined && (/^[?&]/.test(key) || startsPlainly(before.slice(0, -key.length)));
  const doubt = doubtAbout(sides, isIntroduced);
  if (doubt) return doubt;
  if (/x{3}|_{3}|-{3}|\.$|redacted|masked/i.test(local) || /x{3}/i.test(domain)) return DOUBTS.masked;
  // A full stop with no space after it runs the next sentence into the domain.
  if (/\.[a-z]+\.[A-Z][a-z]+$/.test(domain)) return DOUBTS.unbounded;
  return /[^\p{ASCII}\p{sc=Latin}’]/u.test(local + domain) ? DOUBTS.oddLetters : null;
}

function doubtAboutOwner(local: string, before: string): Doubt | null {
  const isMessageId =
    before.endsWith("<") && (local.length > 24 || /[A-Z]{2}.*\d/.test(local) || local.replace(/\D/g, "").length > 10);
  const isAnothers = isMessageId || ROLE.test(local) || MAIL_HEADER.test(before) || SOMEONE_ELSE.test(before);
  return isAnothers ? DOUBTS.notThePayer : null;
}

/** Whether the next line could hold the rest of a domain. `after` is what follows the address on its own line. */
function domainRunsOn(after: string, nextLine: string): boolean {
  const next = nextLine.replace(/^[\s>]+/, "");
  if (after.trim() === "") return /^(?:[.-][a-z]{2}|[a-z]{1,2}[.,>)]?$)/.test(next);
  return after.trim() === "." && /^(?:(?:com|net|org)(?![\w@:-]|\.\w*@)|[a-z]{2}[.,>)]?$)/.test(next);
}
