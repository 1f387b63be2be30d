import { parseArgs } from "node:util";
import { createRemotes } from "../app.ts";
import { readSettings, SettingsError, settingNamesIn } from "../config.ts";
import { fail, pass, type Result, warn } from "../core/checks.ts";
import { systemClock } from "../core/clock.ts";
import { createLog } from "../core/log.ts";
import type { Environment } from "../core/settings.ts";
import { FEATURES } from "../features/index.ts";
import { checkDatabase } from "./checks/database.ts";
import { checkGateway, checkOrders } from "./checks/gateway.ts";
import { checkPorts } from "./checks/ports.ts";
import { checkProtected } from "./checks/protected.ts";
import { checkSalesChannels } from "./checks/sales-channels.ts";
import { checkSlack } from "./checks/slack.ts";
import { readEnvironment } from "./environment.ts";

/** Settings that exist only once another setting names them. */
const NAMED_IN = [
  [/^SOLIDGATE_(WEBHOOK_)?(PUBLIC|SECRET)_KEY_/, "SOLIDGATE_SALES_CHANNELS"],
  [/^FRAUDLIST_API_TOKEN_/, "FRAUDLIST_API_CLIENTS"],
] as const;

const MARKS = { ok: "ok  ", warn: "warn", fail: "FAIL" };

export async function run(args: string[]): Promise<number> {
  parseArgs({ args });
  const environment = readEnvironment();
  const results = [...strayNames(environment), ...(await examine(environment)).filter(isFirstForItsKeys)];
  for (const { level, text } of results) console.log(`${MARKS[level]}  ${text}`);
  const failures = results.filter(({ level }) => level === "fail").length;
  console.log(failures === 0 ? "\nReady to start." : `\n${failures} to mend.`);
  return failures === 0 ? 0 : 1;
}

/** One mistyped key fails every call that is made with it, and is still one thing to mend. */
function isFirstForItsKeys({ refusedKeysOf }: Result, index: number, all: Result[]): boolean {
  return refusedKeysOf === undefined || all.findIndex((each) => each.refusedKeysOf === refusedKeysOf) === index;
}

/** A misspelt FRAUDLIST_PROTECTED would otherwise protect nothing, in silence. */
function strayNames(environment: Environment): Result[] {
  const known = settingNamesIn(environment);
  const strays = Object.keys(environment).filter(
    (name) => /^(FRAUDLIST|SOLIDGATE)_/i.test(name) && !known.includes(name),
  );
  return strays.map((name) => {
    const [, list] = NAMED_IN.find(([pattern]) => pattern.test(name)) ?? [];
    return warn(
      `${name} is not a setting, and is ignored. Check its spelling${list ? `, and that ${list} has its name` : ""}.`,
    );
  });
}

async function examine(environment: Environment): Promise<Result[]> {
  try {
    const settings = readSettings(environment);
    const log = createLog("silent");
    const remotes = createRemotes(settings, log, systemClock);
    const checks = [
      checkSlack(settings, remotes),
      checkGateway(settings, remotes),
      checkSalesChannels(remotes.salesChannels),
      checkOrders(settings, remotes.salesChannels),
      ...FEATURES.map(({ checks }) => checks?.(settings, remotes, "doctor") ?? []),
      checkProtected(settings.FRAUDLIST_PROTECTED),
      checkDatabase(settings.DATABASE_URL, log),
      checkPorts(settings),
    ];
    return [pass("The settings are complete"), ...(await Promise.all(checks).finally(remotes.close)).flat()];
  } catch (error) {
    if (error instanceof SettingsError) return error.problems.map(fail);
    throw error;
  }
}
