// Set SCREENSHOTS to a folder to keep a picture of each step.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { launchBrowser, skipWithoutBrowser } from "../support/browser.ts";
import { spawnCli } from "../support/process.ts";
import { found } from "../support/world.ts";

describe.skipIf(skipWithoutBrowser())("the demo in Chromium", () => {
  let browser: Browser;
  let page: Page;

  beforeAll(async () => {
    browser = await launchBrowser();
    return () => browser.close();
  });

  async function openDemo() {
    const demo = spawnCli(["demo"]);
    const [url] = await found(
      () => /http:\/\/127\.0\.0\.1:\d+\S*/.exec(demo.stdout),
      () => [demo.stderr],
    );
    await page.goto(url);
    onTestFinished(async () => {
      demo.child.kill("SIGINT");
      expect(await demo.exited).toBe(0);
      expect(demo.stdout).not.toContain('"level":"error"');
    });
  }

  beforeEach(async () => {
    page = await browser.newPage({
      locale: "en-GB",
      timezoneId: "Europe/Berlin",
      viewport: { width: 1360, height: 860 },
    });
    const errors = [];
    page.on("pageerror", (error) => errors.push(error));
    return async () => {
      await page.close();
      expect(errors).toEqual([]);
    };
  });

  const press = (within, name) =>
    within
      .getByRole("button", { name, exact: typeof name === "string" })
      .first()
      .click();
  const confirm = (name) => press(page.getByRole("alertdialog"), name);
  const become = (name) => page.getByRole("radio", { name }).check();
  const modal = () => page.getByRole("dialog");
  const shoot = (name) =>
    process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

  async function type(text) {
    await page.getByRole("textbox", { name: "Message" }).fill(text);
    await page.getByRole("textbox", { name: "Message" }).press("Enter");
  }

  async function sees(text, log = "Messages") {
    const article = page.getByRole("log", { name: log }).getByRole("article").filter({ hasText: text }).last();
    await article.waitFor({ timeout: 30_000 });
    return article;
  }

  test("a block is confirmed, looked up, listed, and deleted once a second person approves", async () => {
    await openDemo();
    await press(page.getByRole("region", { name: "Suggestions" }), /block email thief/);
    await press(await sees(/Blocked thief@example.com/s), "1 reply");
    const confirmation = await sees(/Added: thief@example.com/, "Replies");
    await type("/lookup thief@example.com");
    await sees(/Blocked\s+thief@example.com.*card testing/s);
    await shoot("block");

    await type("/fraudlist list");
    await press(await sees(/page 1.*thief@example.com/s), "Next");
    await sees("page 2");
    await shoot("list");

    await press(confirmation, "Delete");
    await confirm("Delete");
    const request = await sees("Approval needed");
    await become("Guest");
    await press(request, "Reject");
    await sees("Only an approver");
    await become("Approver");
    await shoot("request");
    await press(page, "App Home");
    const home = page.getByRole("region", { name: "App Home" });
    await home.getByText("thief@example.com").first().waitFor();
    await shoot("home");
    await press(home, "Approve");
    await confirm("Approve");
    await press(page, /risk/);
    await sees(/Unblocked thief.*Approved by/s);
    await type("/lookup thief@example.com");
    await sees(/Not listed\s+thief@example.com/);
    await shoot("removed");
  });

  test("an alert becomes a block in two clicks", async () => {
    await openDemo();
    await press(page, /alerts/);
    const alert = await sees("Card testing suspected");
    await press(alert, "Check against lists");
    await modal().getByRole("checkbox").first().waitFor();
    expect(
      await modal()
        .getByRole("checkbox", { name: /10\.0\.4\.17/ })
        .isChecked(),
    ).toBe(false);
    expect(await modal().getByText("4.12.0.1").count()).toBe(0);
    expect(
      await modal()
        .getByRole("checkbox", { name: /203\.0\.113\.99/ })
        .isChecked(),
    ).toBe(false);
    await shoot("alert");
    await press(modal(), "Block");
    await press(alert, /\d repl/);
    await sees(/Added: burst.buyer@example.net.*Order ord_1002/s, "Replies");
    await type("/lookup order ord_1001");
    await sees(/129.00 EUR.*Blocked\s+refund.loop@example.com/s);
    await shoot("order");
  });

  test("the form shows an error at its field, and then blocks", async () => {
    await openDemo();
    await type("/block email");
    await modal().getByLabel("Value", { exact: true }).fill("example.com");
    await press(modal(), "Add");
    await modal().getByRole("alert").filter({ hasText: "No list can hold a domain" }).waitFor();
    await shoot("form");
    await modal().getByLabel("Value", { exact: true }).fill("one@example.com\ntwo@example.com");
    await press(modal(), "Add");
    await sees(/Blocked 2 values permanently/);
    await type("/fraudlist help");
    await sees("Filters:");
    await shoot("help");
  });

  test("a file is imported, and comes back in an export", async () => {
    await openDemo();
    await type("/fraudlist import");
    await press(modal(), "chargebacks.csv");
    await shoot("import-form");
    await press(modal(), "Preview");
    await press(page, /Direct messages/);
    const preview = await sees("Import preview");
    await sees("skipped-rows.csv");
    await shoot("import-preview");
    await press(preview, "Import 3 values");
    await press(page, /risk/);
    await sees(/Imported 3 values/);
    await type("/fraudlist history");
    await sees("newest first");
    await shoot("imported");

    await type("/fraudlist export block");
    await press(page, /Direct messages/);
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: /fraudlist-entries/ }).click(),
    ]);
    expect(await readFile(await download.path(), "utf8")).toContain("friendly.fraud@example.org");
  });
});
