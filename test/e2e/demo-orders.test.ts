// Set SCREENSHOTS to a folder to keep a picture of each step.
import { expect, test } from "vitest";
import { skipWithoutBrowser, visitDemo } from "../support/browser.ts";
import { found } from "../support/world.ts";

const RING = [
  "quick.deals@example.net",
  "gadget.resale@example.com",
  "parcel.drop@example.org",
  "parcel.drop2@example.org",
];

test.skipIf(skipWithoutBrowser())("in the demo, the orders explain, warn, and lead to a blocked ring", async () => {
  const { page, press, type, sees, shoot } = await visitDemo();
  await found(async () => {
    await type("/fraudlist status");
    return (await (await sees("The ledger")).textContent()).includes("The ledger holds");
  });

  await press(page, "/lookup turned.away");
  await sees(/Not listed.*2 paid.*1 declined.*IP address 203.0.113.24 was on.*Card testing/s);
  await shoot("orders-decline");

  await press(page, "/block ip 198.51.100.15");
  await press(await sees(/Not blocked yet.*198.51.100.15.*shared by 9 customers/s), "Cancel");
  await sees("Cancelled");
  await press(page, "/block long.standing");
  const offer = await sees(/Not blocked yet.*long.standing@example.org.*12 paid/s);
  await shoot("orders-risky");
  await press(offer, "Block anyway");
  await sees(/Blocked long.standing@example.org/);

  await press(page, "Send a chargeback");
  const signal = await sees(/chargeback.*quick.deals@example.net.*2 paid.*1 chargeback/is);
  await shoot("orders-signal");
  await press(signal, "Related");
  const related = await sees("3 other customers");
  expect(await related.textContent()).not.toContain("colleague");
  await shoot("orders-related");

  await press(related, "Block");
  const form = page.getByRole("dialog");
  const isTicked = (name) => form.getByRole("checkbox", { name }).isChecked();
  expect(await Promise.all([...RING, "198.51.100.15"].map(isTicked))).toEqual([true, true, true, true, false]);
  await shoot("orders-form");
  await press(form, "Block");
  await sees(/Blocked 9 values/);
  await sees(/Blocked by.* · Fraud chargeback/s);
  await type(`/lookup ${RING.join(" ")} 198.51.100.15`);
  await sees(/4 Blocked.*1 Not listed/s);
  await shoot("orders-ring");
});
