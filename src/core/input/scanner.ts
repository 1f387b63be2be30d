import { detectField } from "../domain/parse-value.ts";
import { type Field, fieldNamed } from "../domain/value.ts";

export interface Word {
  text: string;
  /** Its ends were marked, so it is taken literally. */
  isQuoted: boolean;
}

const QUOTED = /^(?:["“„«]([^"“”«»\n]*)["”“»]|['‘‚]([^\n]*?)['’‘](?=$|[\s,;.]))/;
/** `a [at] example [.] com` is one word despite its spaces. */
const BARE = /^(?: ?[[({] ?(?:\.|dot|@|at) ?[\])}] ?|[^\s,;])+/i;
/** Bold, italics, code or brackets around one or more words. */
const WRAPPED = /^(?:([*_~`])(\S(?:.*?\S)??)\1|\[([^[\]]+)\]|\(([^()]+)\)|<([^<>@]+)>)(?=$|[\s,;.!?]|:\s)/;
const GAP = /^(?:[\s,;]|[•◦·>]|[-–—*](?= ))*/;
/** As logs write it: `user_email=a@example.com`. */
const LABEL = /^[a-z_.-]*(?:mail|user|login|account|customer|from|to|ip|addr|address)[=:]/i;
const NUMBERING = /^ *\d{1,3}[.)] +/gm;
const FIELD = /^(card holder|[a-z_-]+)(?: (?:account id|id|address|number|name)(?=[\s:=]))?(?:[:=]|(?=$|\s))/i;
/** These name a field only with a value behind them: `cust:123` may be a whole id, and a heading `Name` anything. */
const SHORT_FIELD = /^(?:(name)|cust(?: id)?):?(?=\s+\S)/i;

/** Reads a command from left to right. What is left at the end is the reason, as it was typed. */
export class Scanner {
  /** A form's text has no bold, italics or code, so there such marks around an id or a name are part of it. */
  constructor(
    public rest: string,
    private readonly hasMarkup = true,
  ) {}

  /** Starts on a list of values, whose lines may be numbered. */
  static overValues(text: string, hasMarkup = true): Scanner {
    return new Scanner(text.trim().includes("\n") ? text.replace(NUMBERING, "") : text, hasMarkup);
  }

  /** Takes what the pattern matches at the next word, if it does. */
  take(pattern: RegExp): RegExpExecArray | null {
    const text = this.rest.replace(/^[\s,;]+/, "");
    const match = pattern.exec(text);
    if (match) this.rest = text.slice(match[0].length);
    return match;
  }

  /** Whether a comma or a new line comes before the next word. */
  get isAtSeparator(): boolean {
    return /^ *[,;\n]/.test(this.rest);
  }

  get isDone(): boolean {
    return this.rest.replace(GAP, "") === "";
  }

  peek(): Word | undefined {
    return new Scanner(this.rest, this.hasMarkup).word();
  }

  word(): Word | undefined {
    let text = this.rest.replace(GAP, "");
    const [wrapped, marker, ...contents] = WRAPPED.exec(text) ?? [];
    if (wrapped !== undefined) {
      const inner = contents.join("").trim();
      const words = inner.split(/[\s,;]+/);
      const after = text.slice(wrapped.length).replace(/^[.!?]+/, "");
      const startsWithAddress = detectField(words[0] ?? "") !== undefined;
      // Generated ids often start and end with an underscore.
      const isLiteral = !startsWithAddress && (!this.hasMarkup || (marker === "_" && words.length === 1));
      if (!isLiteral && !startsWithAddress && !/[,;]/.test(inner)) {
        this.rest = after;
        return { text: inner, isQuoted: true };
      }
      // An underscore may be the start of an address, so it is italics only if it closes at a value or at the end.
      if (!isLiteral && (marker !== "_" || words.every(detectField) || after.trim() === "")) text = inner + after;
    }
    const quoted = QUOTED.exec(text);
    const [taken] = quoted ?? BARE.exec(text) ?? [];
    if (taken === undefined) return undefined;
    this.rest = text.slice(taken.length).replace(/^[.!?]+(?=$|\s)/, "");
    if (quoted) return { text: quoted[1] ?? quoted[2] ?? "", isQuoted: true };
    const unlabelled = taken.replace(LABEL, "");
    return { text: detectField(unlabelled) ? unlabelled : taken, isQuoted: false };
  }

  /** Takes a word that names a field. */
  field(): Field | null {
    const short = this.take(SHORT_FIELD);
    if (short) return short[1] ? "cardholder" : "customer";
    const ahead = new Scanner(this.rest);
    const field = fieldNamed(ahead.take(FIELD)?.[1]?.replace(" ", "") ?? "") ?? null;
    if (field) this.rest = ahead.rest;
    return field;
  }
}
