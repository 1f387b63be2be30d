import { SETTING_NAMES } from "../config.ts";
import type { Environment } from "../core/settings.ts";
import { readEnvFile, unquoted } from "./env-file.ts";

/** Quoted as a whole, or never closed. `"Kim Berg", "Ann Lee"` is neither. */
const QUOTED_AS_A_WHOLE = /^\s*(?:"[^"]*(?:"\s*(?:#.*)?)?|'[^']*(?:'\s*(?:#.*)?)?|[“‘][^“‘]*)$/;

/** The process's environment, over the `.env` file in the working folder. */
export function readEnvironment(given: Environment = process.env): Environment {
  const settings = Object.entries(given).map(([name, value]) => [
    name,
    value && SETTING_NAMES.includes(name.toUpperCase()) ? withoutQuotes(name, value) : value,
  ]);
  return { ...readEnvFile(".env"), ...Object.fromEntries(settings) };
}

/** `docker run --env-file` and `kubectl --from-env-file` pass a line's quotes on, and only its first line. */
function withoutQuotes(name: string, value: string): string {
  if (!QUOTED_AS_A_WHOLE.test(value)) return value;
  const inner = unquoted(value);
  if (inner !== undefined) return inner;
  throw new Error(`${name} opens a quote that is not closed. For docker run --env-file, keep each value on one line.`);
}
