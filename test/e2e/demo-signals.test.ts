// Set SCREENSHOTS to a folder to keep a picture of each step.
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser, skipWithoutBrowser } from "../support/browser.ts";
import { spawnCli } from "../support/process.ts";
import { found } from "../support/world.ts";

test.skipIf(skipWithoutBrowser())("in the demo, a fraud alert from Solidgate becomes a block", async () => {
  const demo = spawnCli(["demo"]);
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ locale: "en-GB", viewport: { width: 1360, height: 860 } });
  const [url] = await found(() => /http:\/\/127\.0\.0\.1:\d+\S*/.exec(demo.stdout));
  await page.goto(url);
  const press = (within, name) => within.getByRole("button", { name }).first().click();
  const shoot = (name) =>
    process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  async function sees(text) {
    const article = page.getByRole("log", { name: "Messages" }).getByRole("article").filter({ hasText: text }).last();
    await article.waitFor({ timeout: 30_000 });
    return article;
  }

  await press(page, "Send a fraud alert");
  await press(await sees(/Fraud alert · Visa: card number misused · 249.00 EUR.*stolen.card1@example.net/s), "Block…");
  const form = page.getByRole("dialog");
  const ticks = [/stolen.card1/, /card id/, /198.51.100.64/].map((name) =>
    form.getByRole("checkbox", { name }).isChecked(),
  );
  expect(await Promise.all(ticks)).toEqual([true, true, false]);
  expect(await form.getByRole("heading").textContent()).toBe("Block an order");
  await shoot("signal-form");
  await press(form, "Block");
  await sees(/Blocked by.*ord_2001.*Blocked\s+stolen.card1@example.net/s);

  await press(page, "Send a fraud alert");
  await sees(/192.0.2.10 is on an allow list/);
  await shoot("signal");
  await press(page.getByRole("navigation"), "Home");
  await page.getByText("Open signals").waitFor();
  await shoot("signal-home");
  demo.child.kill("SIGINT");
  expect(await demo.exited).toBe(0);
  expect(demo.stdout).not.toContain('"level":"error"');
});
