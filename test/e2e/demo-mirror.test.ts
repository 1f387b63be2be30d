// Set SCREENSHOTS to a folder to keep a picture of each step.
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser, skipWithoutBrowser } from "../support/browser.ts";
import { spawnCli } from "../support/process.ts";
import { found } from "../support/world.ts";

test.skipIf(skipWithoutBrowser())("the demo shows an edit in the Hub, the stats, a search and an outage", async () => {
  const demo = spawnCli(["demo"]);
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
  await page.goto((await found(() => /http:\/\/127\.0\.0\.1:\d+\S*/.exec(demo.stdout)))[0]);
  const press = (within, name) => within.getByRole("button", { name }).first().click();
  const shoot = (name) =>
    process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  const suggest = async (name, answer) => {
    await press(page.getByRole("region", { name: "Suggestions" }), name);
    const article = page.getByRole("log", { name: "Messages" }).getByRole("article").filter({ hasText: answer }).last();
    await article.waitFor({ timeout: 30_000 });
    return article;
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
