import { expect, test } from "vitest";
import { MOST_MODULES, modulesLoaded } from "./modules.mjs";

const beyondIndex = (loaded, feature) =>
  loaded.filter((path) => path.startsWith(`features/${feature}/`) && !/\/(index|settings)\.js$/.test(path));

test(`a default start loads at most ${MOST_MODULES} of the bot's modules, and none for signals or the sandbox`, async () => {
  const { whenReady, afterBlock } = await modulesLoaded();

  expect(whenReady).toContain("app.js");
  expect(afterBlock).toEqual(expect.arrayContaining(whenReady));
  expect(afterBlock.length).toBeLessThanOrEqual(MOST_MODULES);
  expect(beyondIndex(afterBlock, "signals")).toEqual([]);
  expect(afterBlock.filter((path) => path.startsWith("sandbox/"))).toEqual([]);
});

test("of a mirror that is switched off, only its declaration is loaded", async () => {
  const { afterBlock } = await modulesLoaded({ FRAUDLIST_SYNC_INTERVAL: "off" });

  expect(afterBlock).toContain("app.js");
  expect(beyondIndex(afterBlock, "mirror")).toEqual([]);
});
