import { describe, expect, test } from "vitest";
import { DATABASES } from "../support/databases.ts";
import { CLOSE_CALLS, CLOSE_CALLS_ELSEWHERE, click, inTheHub, V1, WATCHED_CLOSE_CALLS } from "./close-calls.ts";
import { play } from "./play.ts";

describe.each(DATABASES)("on %s", (kind) => {
  test.each(Object.entries(CLOSE_CALLS))("%s", async (_, [result, ...actions]) => {
    expect(await play(kind, { world: V1, actions })).toHaveProperty([result]);
  });

  test.each(Object.entries(WATCHED_CLOSE_CALLS))("%s", async (_, [result, ...actions]) => {
    const world = { ...V1, syncEvery: 100 };
    expect(await play(kind, { world, actions })).toHaveProperty([result]);
  });

  test.each(Object.entries(CLOSE_CALLS_ELSEWHERE))("%s", async (_, [result, differences, ...actions]) => {
    const world = { ...V1, syncEvery: 1, ...differences };
    expect(await play(kind, { world, actions })).toHaveProperty([result]);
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
    expect(await play(kind, { world, actions })).toMatchObject({ added: 2 });
  });
});
