import { ERASED } from "./erasure.ts";
import { FIELDS } from "./fields.ts";
import { mentionPattern, spellingPattern } from "./mentions.ts";
import { keyOf, type Value } from "./value.ts";

/** A value to erase, and the meaningless mark that ties its records together afterwards. */
export interface Target {
  value: Value;
  mark: string;
}

/** The members of stored JSON that hold words. The others are ids and codes, which a short customer id could equal. */
const PROSE = new Set([
  ...["description", "reason", "note", "problem", "detail", "fileName", "standing", "listName", "name"],
  ...["createdBy", "actorEmail", "email", "text", "alt_text"],
]);
/** In a sentence, anything shorter is far more likely a count or a word than an id. */
const SHORTEST_IN_PROSE = 4;

/** Puts "erased" in the place of some values, in text and in stored JSON. */
export class Redactor {
  private readonly anySpelling: RegExp;
  private readonly patterns: { spelling: RegExp; mention: RegExp }[];
  /** Other values in which one of these stands as a word, as "Ann Lee" does in "Ann Lee Smith". */
  private readonly spared = new Set<string>();

  constructor(private readonly targets: readonly Target[]) {
    this.anySpelling = new RegExp(targets.map(({ value }) => spellingPattern(value)).join("|"), "iu");
    this.patterns = targets.map(({ value }) => {
      const spelling = spellingPattern(value);
      const mention = value.value.length < SHORTEST_IN_PROSE ? `^${spelling}$` : mentionPattern(value);
      return { spelling: new RegExp(spelling, "iu"), mention: new RegExp(mention, "giu") };
    });
  }

  /** A quick test, for text or JSON, that is never false where there is something to erase. */
  mayBeIn(text: string): boolean {
    return this.anySpelling.test(text);
  }

  /** The mark of a value that is to be erased, under whichever field it was stored. Any other is spared from now on. */
  markOf(text: string): string | undefined {
    if (!this.mayBeIn(text)) return undefined;
    const target = this.targets.find(({ value }) => keyOf({ field: value.field, value: text }) === keyOf(value));
    if (target === undefined && this.text(text) !== text) this.spared.add(text);
    return target?.mark;
  }

  text(text: string): string {
    if (!this.mayBeIn(text)) return text;
    return this.patterns.reduce(
      (rest, { spelling, mention }) =>
        spelling.test(rest)
          ? rest.replace(mention, (match: string, at: number) => (this.isSpared(rest, at, match) ? match : ERASED))
          : rest,
      text,
    );
  }

  json(json: string): string {
    if (!this.mayBeIn(json)) return json;
    let isChanged = false;
    const redacted: unknown = JSON.parse(json, (name, member: unknown) => {
      const next = this.member(name, member);
      isChanged ||= next !== member;
      return next;
    });
    return isChanged ? JSON.stringify(redacted) : json;
  }

  /** Whether any text in the JSON names one of the values. */
  isNamedIn(json: string): boolean {
    let isNamed = false;
    JSON.parse(json, (_, member: unknown) => {
      isNamed ||= typeof member === "string" && this.text(member) !== member;
      return member;
    });
    return isNamed;
  }

  private member(name: string, member: unknown): unknown {
    if (typeof member === "string") return PROSE.has(name) ? this.text(member) : member;
    if (!isValue(member) || member.erasedAs !== undefined) return member;
    const erasedAs = this.markOf(member.value);
    return erasedAs === undefined ? member : { ...member, value: ERASED, typed: undefined, erasedAs };
  }

  private isSpared(text: string, at: number, match: string): boolean {
    return [...this.spared].some((other) => {
      const start = text.lastIndexOf(other, at);
      return start >= 0 && start + other.length >= at + match.length;
    });
  }
}

function isValue(member: unknown): member is Value {
  if (typeof member !== "object" || member === null || !("field" in member) || !("value" in member)) return false;
  return typeof member.value === "string" && FIELDS.some((field) => field === member.field);
}
