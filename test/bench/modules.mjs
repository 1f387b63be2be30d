import { onStage } from "./stage.mjs";

export const MOST_MODULES = 230;

/** The bot's own modules that `start` has loaded, with only the required settings and those given. */
export function modulesLoaded(env) {
  return onStage({ env }, async ({ modules, type, timeToAnswer }) => {
    const whenReady = await modules();
    await timeToAnswer(() => type("/block a@example.com"), /Blocked/);
    return { whenReady, afterBlock: await modules() };
  });
}

export async function modules(report) {
  const { whenReady, afterBlock } = await modulesLoaded();
  report.limit(
    "The bot's own modules that a default `start` has loaded once ready",
    whenReady.length,
    "",
    MOST_MODULES,
  );
  report.limit("And after the first `/block`", afterBlock.length, "", MOST_MODULES);
}
