import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { readSettings } from "../config.ts";
import { systemClock } from "../core/clock.ts";
import { createLog, logUnexpected } from "../core/log.ts";
import { readEnvironment } from "./environment.ts";

export async function run(args: string[]): Promise<number> {
  parseArgs({ args });
  // On a host with memory to spare V8 lets the heap quadruple between collections, and an import would show it.
  setFlagsFromString("--heap-growing-percent=30");
  // undici parses HTTP in WebAssembly. Optimising that one large function takes up to 35 MB, and never pays it back.
  setFlagsFromString("--no-wasm-dynamic-tiering --no-wasm-tier-up");
  const settings = readSettings(readEnvironment());
  const log = createLog(settings.LOG_LEVEL);
  // Node would print the error's message, which can quote a list value.
  process.on("unhandledRejection", (error) => logUnexpected(log, error));
  const stopping = stopSignal();
  try {
    // Loaded only now, so that a mistake in the settings shows at once.
    const [{ startBot }, { reportFaults }] = await Promise.all([import("../app.ts"), import("./checks/at-start.ts")]);
    const bot = await startBot(settings, log, systemClock, (remotes) => {
      reportFaults(settings, remotes, console.error).catch((error: unknown) => logUnexpected(log, error));
    });
    await stopping;
    log.info("stopping");
    await bot.stop();
    return 0;
  } finally {
    // Exits even if a peer that has gone silent still holds a socket open.
    setTimeout(() => process.exit(), 1_000).unref();
  }
}

/** Resolves at the first SIGTERM or SIGINT. Later ones are ignored, since `npm start` passes on a Ctrl-C of its own. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => resolve());
  });
}
