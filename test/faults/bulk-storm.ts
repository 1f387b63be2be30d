// Gives a filter's entries a new expiry, removes them and reverts that, through the same faults and kills as other changes.

import { MirrorEdits } from "../../src/features/mirror/store/edits.ts";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { LEAVER, plantMany, previewExpiry, previewRemoval, termsOf } from "../bulk/support.ts";
import { openStore } from "../support/databases.ts";
import { buttonsOf, found } from "../support/world.ts";
import { startChaos } from "./storm.ts";

const PATIENCE_MS = 600_000;

export async function runBulkStorm({ database, entries: size, kills, seed }) {
  const env = { FRAUDLIST_SYNC_INTERVAL: "1s", FRAUDLIST_SWEEP_INTERVAL: "1s" };
  const prepare = (world) => {
    // So that each new expiry on v1 opens a gap.
    world.gateway.switches.v1Duplicates = "refuse";
    plantMany(world, size, { createdAt: Date.now() - 3_600_000 });
    world.plant("named@example.com", {
      list: world.lists.blockedEmails,
      createdBy: LEAVER,
      createdAt: Date.now() - 3_600_000,
    });
  };
  const { world, tally, killOne } = await startChaos({ database, seed, env, prepare });
  const { gateway, slack, operator } = world;
  const store = await openStore(world.env.DATABASE_URL);
  const faults = { gateway: gateway.faultFor, slack: slack.faultFor };
  const calm = () => {
    gateway.faultFor = null;
    slack.faultFor = null;
  };

  /** Faults begin once the click is recorded, since until then nothing is promised. Gives the most entries that were off. */
  async function carryOut(message, label, killsWanted) {
    const ids = async () => (await store.changes.latestBy(operator.id, 10)).map(({ id }) => id);
    const earlier = await ids();
    let mostOff = 0;
    await operator.click(message, label);
    gateway.faultFor = (call) => {
      mostOff = Math.max(mostOff, size + 1 - gateway.entries().length);
      return faults.gateway(call);
    };
    const id = await found(async () => (await ids()).find((each) => !earlier.includes(each)));
    slack.faultFor = faults.slack;
    for (let kill = 0; kill < killsWanted; kill += 1) await killOne();
    await found(async () => (await store.changes.get(id)).finishedAt, undefined, PATIENCE_MS);
    calm();
    return { id, mostOff, totals: await store.items.totals(id) };
  }

  calm();
  const edit = await carryOut(await previewExpiry(operator, "30 days"), "Confirm", Math.ceil(kills / 2));
  const edited = gateway.entries();
  const removal = await carryOut(await previewRemoval(operator, "by:me"), "Confirm", Math.floor(kills / 2));
  const left = gateway.entries();
  const offer = await found(() =>
    world.cards().findLast((card) => JSON.stringify(card).includes(removal.id) && buttonsOf(card).includes("Revert")),
  );
  const revert = await carryOut(offer, "Revert", 0);

  const endedAt = Date.now();
  const isSwept = async () =>
    (await store.of(MirrorSources).all()).every(({ lists, sweptAt }) => lists.length === 0 || sweptAt > endedAt);
  await found(async () => (await isSwept()) && !(await store.of(MirrorEdits).hasUnfinished()), undefined, PATIENCE_MS);
  const outside = (await store.audit.history({ limit: 1e6 })).filter(({ type }) => type.endsWith("_outside"));
  return {
    ...tally,
    edit,
    removal,
    revert,
    left,
    outside,
    edited: termsOf(edited),
    restored: termsOf(gateway.entries()),
  };
}
