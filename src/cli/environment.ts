import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { SETTING_NAMES, settingNamesIn } from "../config.ts";
import { isMostlyUtf8, wideEncodingOf } from "../core/input/files.ts";
import { codeOf } from "../core/log.ts";
import type { Environment } from "../core/settings.ts";

/** Quoted as a whole, or never closed. `"Kim Berg", "Ann Lee"` is neither. */
const QUOTED_AS_A_WHOLE = /^\s*(?:"[^"]*(?:"\s*(?:#.*)?)?|'[^']*(?:'\s*(?:#.*)?)?|[“‘][^“‘]*)$/;

/** The process's environment, over the `.env` file in the working folder. */
export function readEnvironment(given: Environment = process.env): Environment {
  const inFile = readEnvFile(".env");
  const withBare = (names: string[]): Environment => {
    const settings = Object.entries(given).map(([name, value]) => [
      name,
      value && names.includes(name.toUpperCase()) ? withoutQuotes(name, value) : value,
    ]);
    return { ...inFile, ...Object.fromEntries(settings) };
  };
  // Twice, because some settings name others.
  return withBare(settingNamesIn(withBare(SETTING_NAMES)));
}

/** `docker run --env-file` and `kubectl --from-env-file` pass a line's quotes on, and only its first line. */
function withoutQuotes(name: string, value: string): string {
  if (!QUOTED_AS_A_WHOLE.test(value)) return value;
  const inner = unquoted(value);
  if (inner !== undefined) return inner;
  throw new Error(`${name} opens a quote that is not closed. For docker run --env-file, keep each value on one line.`);
}

const ASSIGNMENT = /^(?:(?:export|set)\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$/s;
const COMMENT = /^(?:$|[#;]|```)/;
/** By opening quote. Editors that curl quotes often curl only one of the pair. */
const QUOTED = [/^["“”„«](.*?)["“”»](?:\s*#.*)?$/s, /^['‘’‚](.*?)['‘’](?:\s*#.*)?$/s, /^`(.*?)`(?:\s*#.*)?$/s];
/** A joiner between two emoji makes one picture of them, so it stays. */
const INVISIBLE = /(?!\u200d\p{ExtPict})[\p{Cf}\0]/gu;
/** Western words have an accent here and there. A run of such bytes is another script, in a code page that is not known. */
const FOREIGN_RUN = /\P{ASCII}{3,}/gu;
const OPENING_QUOTE = /^["“”„«'‘’‚`]/;

/**
 * The settings in a `.env` file, or none if there is no such file. dotenv and Node's `parseEnv` lose a line that they
 * cannot read, which would quietly drop a safeguard such as FRAUDLIST_PROTECTED, and they cut a password at its `#`.
 * This reader stops at such a line, and never quotes a value.
 */
export function readEnvFile(path: string): Record<string, string> {
  const settings = new Map<string, string>();
  const lines = textOf(path)
    .replace(INVISIBLE, "")
    .replace(/\p{Zs}/gu, " ")
    .split(/\r\n?|\n/)
    .entries();
  for (const [index, line] of lines) {
    if (COMMENT.test(line.trim())) continue;
    const [, name, rest = ""] = ASSIGNMENT.exec(line.trim()) ?? [];
    if (name === undefined) throw new Error(`Line ${index + 1} of ${path} is not NAME=value or a # comment.`);
    let value = unquoted(rest);
    for (let text = rest; value === undefined; value = unquoted(text)) {
      const [, next] = lines.next().value ?? [];
      // A quoted value may span lines, but one that runs into the next setting has lost its closing quote.
      if (next === undefined || /^\s*(export\s+)?[A-Z][A-Z\d]*_\w+\s*=/.test(next)) {
        throw new Error(`Line ${index + 1} of ${path} opens a quote that is not closed at the end of the value.`);
      }
      text += `\n${next}`;
    }
    if (value.includes("\ufffd"))
      throw new Error(
        `Line ${index + 1} of ${path} has a damaged character. Type it again, and save the file as UTF-8.`,
      );
    settings.set(name, value);
  }
  return Object.fromEntries(settings);
}

/** Undefined while a quote is open. A `#` starts a comment only after a space, as passwords hold them. */
function unquoted(written: string): string | undefined {
  const text = written.trim();
  if (!OPENING_QUOTE.test(text)) return written.replace(/\s#.*/, "").trim();
  return QUOTED.map((pattern) => pattern.exec(text)?.[1]?.trim()).find((inner) => inner !== undefined);
}

function textOf(path: string): string {
  const bytes = bytesOf(path);
  const wide = wideEncodingOf(bytes);
  if (!wide && isMostlyUtf8(bytes)) return bytes.toString();
  // Loaded only when needed, so that the usual start does not pay for its tables.
  const iconv: typeof import("iconv-lite") = createRequire(import.meta.url)("iconv-lite");
  return wide ? iconv.decode(bytes, wide) : iconv.decode(bytes, "windows-1252").replace(FOREIGN_RUN, "\ufffd");
}

function bytesOf(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    const code = codeOf(cause);
    if (code === "ENOENT") return Buffer.alloc(0);
    throw new Error(code === "EISDIR" ? `${path} is a folder, not a file.` : `${path} cannot be read (${code}).`, {
      cause,
    });
  }
}
