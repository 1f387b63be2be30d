import fc from "fast-check";
import { expect, test } from "vitest";
import { play } from "./play.ts";
import { shrink } from "./shrink.ts";
import { story, tell } from "./stories.ts";

const { MODEL_ACTIONS = 600, MODEL_SEED = 20_270_131 } = process.env;
/** Each story has a seed of its own, and the two databases play different stories. */
const FIRST_SEEDS = { sqlite: 0, postgres: 1_000_000 };

/** A run in which one of these never came about has left a promise untried. */
const MUST_OCCUR = [
  "added",
  "extended",
  "removed",
  "failed",
  "verdict",
  "alarm",
  "restored line read",
  "stayed gone",
  "message read",
  "history row read",
  "written for a client",
  "written for a requester",
  "taken as previewed",
  // It takes an outage at one call of an edit, so a short run leaves it to the close calls.
  ...(MODEL_ACTIONS >= 5_000 ? ["gap closed"] : []),
];

/** Each database has a test file of its own, so that the two run side by side. */
export function testRandomStories(kind) {
  const timeout = 120_000 + MODEL_ACTIONS * 500;

  test(`on ${kind} the promises hold in random stories`, { timeout }, async () => {
    const totals = { stories: 0, actions: 0 };
    // Each new kind of action deals every seed another story, so a run that lacks something plays on for a while.
    const isOver = () => totals.actions >= MODEL_ACTIONS * (MUST_OCCUR.every((what) => what in totals) ? 1 : 3);
    for (let seed = Number(MODEL_SEED) + FIRST_SEEDS[kind]; !isOver(); seed += 1) {
      const [each] = fc.sample(story, { seed, numRuns: 1, unbiased: true });
      const counts = await play(kind, each).catch(async (error) => {
        const least = await shrink(kind, each, error);
        const again = `MODEL_SEED=${seed - FIRST_SEEDS[kind]}`;
        expect.fail(`${least.error.stack}\n\nThe story (${again}), shrunk:\n${tell(least.story)}`);
      });
      for (const [what, count] of Object.entries({ ...counts, stories: 1, actions: each.actions.length }))
        totals[what] = (totals[what] ?? 0) + count;
    }
    console.log(kind, JSON.stringify(Object.fromEntries(Object.entries(totals).sort())));
    expect(Object.keys(totals)).toEqual(expect.arrayContaining(MUST_OCCUR));
  });
}
