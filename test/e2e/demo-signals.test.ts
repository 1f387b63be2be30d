// Set SCREENSHOTS to a folder to keep a picture of each step.
import { expect, test } from "vitest";
import { skipWithoutBrowser, visitDemo } from "../support/browser.ts";

test.skipIf(skipWithoutBrowser())("in the demo, a fraud alert from Solidgate becomes a block", async () => {
  const { page, press, sees, shoot } = await visitDemo();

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
});
