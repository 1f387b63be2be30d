// Set SCREENSHOTS to a folder to keep a picture of each step.
import { expect, test } from "vitest";
import { skipWithoutBrowser, visitDemo } from "../support/browser.ts";

test.skipIf(skipWithoutBrowser())("the demo shows an edit in the Hub, the stats, a search and an outage", async () => {
  const { page, press, sees, shoot } = await visitDemo();
  const suggest = async (name, answer) => {
    await press(page.getByRole("region", { name: "Suggestions" }), name);
    return sees(answer);
  };

  const alarm = await suggest("Allow a fraudster in the Hub", /outside the bot.*refund.loop@example.com/s);
  const stats = await suggest("/fraudlist stats", "1 value on both lists");
  expect(await stats.getByRole("figure").getByRole("img").count()).toBe(16);
  await shoot("stats");
  await press(alarm, "Restore");
  await press(page.getByRole("alertdialog"), "Restore");
  await suggest("Delete a block in the Hub", /outside the bot.*removed from Block list/s);
  await suggest("/fraudlist search stolen", "2 entries");
  await press(page, "Switch the gateway off");
  await suggest("/lookup promo.farm", /Could not check.*same mailbox.*Last known: Blocked/s);
  await shoot("outage");
  await press(page, "Switch the gateway on");
  await suggest("/lookup promo.farm", "1 Not listed");
});
