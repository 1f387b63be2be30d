import { startRig } from "../support/bot.ts";
import { found, HOUR } from "../support/world.ts";
import { done } from "./traces.ts";

export const ALONE = { FRAUDLIST_APPROVAL_FOR: "none" };
export const ZOE = "zoe@example.com";

export const erasures = async (rig) => (await rig.events()).filter(({ type }) => type === "erased");
export const hasBegun = ({ store }) => found(async () => (await store.erasedValues.after(0)).length > 0);

export async function withEndedBlock(options) {
  const rig = await startRig({ ...options, env: { ...ALONE, ...options?.env } });
  await done(rig, `/block ${ZOE} 1h`);
  rig.advance(2 * HOUR);
  await rig.card("Expired");
  await rig.settled();
  return rig;
}
