import { detectField } from "../../lists/values.ts";

export interface Word {
  text: string;
  isQuoted: boolean;
}

const QUOTED = /^(?:["“„«]([^"“”«»\n]*)["”“»]|['‘‚]([^\n]*?)['’‘](?=$|[\s,;.]))/;
/** `a [at] example [.] com` is one word despite its spaces. */
const BARE = /^(?: ?[[({] ?(?:\.|dot|@|at) ?[\])}] ?|[^\s,;])+/i;
const FORMATTED = /^([*_~`])(\S(?:.*?\S)??)\1(?=$|[\s,;.:!?])/;
const GAP = /^(?:[\s,;]|(?:[•◦·>]|[-*](?= )))*/;

/** Reads a command from left to right. What is left at the end is the reason, exactly as it was typed. */
export class Scanner {
  constructor(public rest: string) {}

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
    return new Scanner(this.rest).word();
  }

  word(): Word | undefined {
    let text = this.rest.replace(GAP, "");
    const [formatted, marker, inner = ""] = FORMATTED.exec(text) ?? [];
    if (formatted !== undefined) {
      const words = inner.split(/[\s,;]+/);
      const after = text.slice(formatted.length);
      if (detectField(words[0] ?? "") === undefined) {
        this.rest = after;
        return { text: formatted, isQuoted: true };
      }
      // Bold or code around several values is dropped. An underscore may be the start of an address, though.
      if (marker !== "_" || words.every(detectField)) text = inner + after;
    }
    const quoted = QUOTED.exec(text);
    const [taken] = quoted ?? BARE.exec(text) ?? [];
    if (taken === undefined) return undefined;
    this.rest = text.slice(taken.length);
    return quoted ? { text: quoted[1] ?? quoted[2] ?? "", isQuoted: true } : { text: taken, isQuoted: false };
  }

  /** Takes `name:value` or `name:"two words"`. */
  option(name: string): string | undefined {
    return this.take(new RegExp(`^${name}: *`, "i")) ? (this.word()?.text ?? "") : undefined;
  }
}
