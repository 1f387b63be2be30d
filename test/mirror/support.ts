import { MirrorEdits } from "../../src/features/mirror/store/edits.ts";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { startRig } from "../support/bot.ts";
import { found, textOf } from "../support/world.ts";

export const EVERY_SECOND = { FRAUDLIST_SYNC_INTERVAL: "1s", FRAUDLIST_SWEEP_INTERVAL: "1s" };
export const HOURLY = { FRAUDLIST_SYNC_INTERVAL: "1h", FRAUDLIST_SWEEP_INTERVAL: "1h" };

/** A bot whose mirror is switched on once `stock` has filled the account, and whose first sync has ended. */
export async function startMirrored({ stock, mirror = EVERY_SECOND, ...options } = {}) {
  const rig = await startRig(options);
  await stock?.(rig);
  await rig.restart(mirror);
  const states = async () => (await rig.store.of(MirrorSources).all()).filter(({ lists }) => lists.length > 0);
  const sources = { v1: 1, v2: 4, both: 5 }[options.versions ?? "v1"];
  const passed = async (time, what) => {
    const all = await states();
    return all.length >= sources && all.every((state) => state[what] !== null && state[what] >= time);
  };
  await found(() => passed(0, "syncedAt"));
  return {
    ...rig,
    states,
    /** Waits for a whole sweep that begins from now on, and for word of all that it finds. */
    async swept() {
      await rig.settled();
      const now = rig.clock.now();
      await found(() => passed(now, "sweptAt"));
      await found(async () => !(await rig.store.of(MirrorEdits).hasUnfinished()));
      await rig.settled();
    },
    alarms: () =>
      rig.slack.messages.filter((message) => textOf(message).includes("outside the bot") && !message.visibleTo),
    outside: async () =>
      (await rig.events())
        .filter(({ type }) => /_outside$|^removal_withdrawn$/.test(type))
        .map(({ type, detail }) => `${type} ${detail.values[0].value}`),
    read: async (text) => textOf(await rig.viewer.ask(text)),
  };
}

export const numbered = (count, name) => Array.from({ length: count }, (_, n) => name(n));
