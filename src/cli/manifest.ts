import { parseArgs } from "node:util";
import { stringify } from "yaml";
import { readCommandPrefix } from "../config.ts";
import { manifestFor } from "../slack/manifest.ts";
import { readEnvironment } from "./environment.ts";

export async function run(args: string[]): Promise<number> {
  const { url } = parseArgs({ args, options: { url: { type: "string" } } }).values;
  process.stdout.write(
    stringify(manifestFor(readCommandPrefix(readEnvironment()), url === undefined ? undefined : requestUrl(url))),
  );
  return 0;
}

function requestUrl(base: string): string {
  if (!base.startsWith("https://") || !URL.canParse(base)) {
    throw new Error("--url must be the https:// address at which Slack can reach the bot.");
  }
  return `${base.replace(/(\/slack\/events)?\/*$/, "")}/slack/events`;
}
