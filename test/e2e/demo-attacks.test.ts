import { expect, test } from "vitest";
import { skipWithoutBrowser, visitDemo } from "../support/browser.ts";

test.skipIf(skipWithoutBrowser())("in the demo, an attack goes from its alarm through a block to its end", async () => {
  const { page, press, sees, shoot } = await visitDemo();

  await press(page, "Start a card-testing attack");
  const alarm = await sees(/Suspected card testing · 1\d\d tries.*Block has 3 values ticked/s);
  await alarm.getByRole("button", { name: /repl/ }).click();
  await page.getByText("of the attack paid").first().waitFor();
  await page.mouse.move(0, 0);
  await shoot("attack");

  await press(alarm, "Block…");
  const form = page.getByRole("dialog");
  await form.getByRole("checkbox").first().waitFor();
  expect(await form.getByRole("checkbox", { checked: true }).count()).toBe(3);
  await shoot("attack-form");
  await press(form, "Block");

  await sees(/Blocked\s+203\.0\.113\.103.*none got through/s);
  await page.getByText("The attack has stopped").waitFor({ timeout: 30_000 });
  await shoot("attack-stopped");
});
