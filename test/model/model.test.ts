import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DATABASES, emptyDatabase } from "../support/databases.ts";
import { CLOSE_CALLS, click, inTheHub, V1 } from "./close-calls.ts";
import { play } from "./play.ts";
import { story, tell } from "./stories.ts";

const { MODEL_ACTIONS = 600, MODEL_SEED = 20_270_131 } = process.env;

/** A story is over in moments, so nothing of it need reach the disk. */
async function quickDatabase(kind) {
  const url = await emptyDatabase(kind);
  return kind === "postgres" ? `${url}?options=-c%20synchronous_commit%3Doff` : url;
}

describe.each(DATABASES)("on %s", (kind) => {
  const timeout = 120_000 + MODEL_ACTIONS * 500;

  test("the promises hold in random stories", { timeout }, async () => {
    const url = await quickDatabase(kind);
    const seed = Number(MODEL_SEED) + DATABASES.indexOf(kind);
    const totals = { stories: 0, actions: 0 };
    const holds = fc.asyncProperty(story, async (each) => {
      const counts = { ...(await play(url, each)), stories: 1, actions: each.actions.length };
      for (const [what, count] of Object.entries(counts)) totals[what] = (totals[what] ?? 0) + count;
    });
    for (let round = 0; totals.actions < MODEL_ACTIONS; round += 1) {
      const { failed, counterexample, errorInstance } = await fc.check(holds, {
        seed: seed + 2 * round,
        numRuns: 10,
        unbiased: true,
      });
      if (failed) expect.fail(`${errorInstance.stack}\n\nThe story:\n${tell(counterexample[0])}`);
    }
    console.log(kind, JSON.stringify(Object.fromEntries(Object.entries(totals).sort())));
    expect(Object.keys(totals)).toEqual(
      expect.arrayContaining(["added", "extended", "removed", "failed", "verdict", "alarm"]),
    );
  });
});

describe.each(DATABASES)("on %s", (kind) => {
  test.each(Object.entries(CLOSE_CALLS))("%s", async (_, [result, ...actions]) => {
    expect(await play(await quickDatabase(kind), { world: V1, actions })).toHaveProperty([result]);
  });

  test("Restore of two spellings of one value knows each entry for its own", async () => {
    const world = { ...V1, syncEvery: 1, switches: { caseSensitive: true } };
    const settle = { do: "let the mirror settle" };
    const remove = { do: "delete in the Hub", nth: 0 };
    const actions = [
      inTheHub(),
      inTheHub({ value: "A@Example.com" }),
      settle,
      remove,
      remove,
      settle,
      click("Restore"),
    ];
    expect(await play(await quickDatabase(kind), { world, actions })).toMatchObject({ added: 2 });
  });
});
