import type { Browser, Locator, Page } from "playwright-core";
import { afterEach, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { type DemoPage, startDemoPage } from "../../src/sandbox/page-server/index.ts";
import { modalContent } from "../../src/sandbox/slack/block-kit/surfaces.ts";
import { type SlackSandbox, startSlackSandbox, type View, valuesOf } from "../../src/sandbox/slack/index.ts";
import { launchBrowser, skipWithoutBrowser } from "../support/browser.ts";

const channel = "C0RISK";
const people = ["Operator", "Approver", "Viewer", "Guest"].map((name) => ({
  id: `U0${name.toUpperCase()}`,
  name,
  role: "Takes part in the demo",
}));
const NOON_ON_31_JANUARY = Date.UTC(2040, 0, 31, 12) / 1000;

function plain(text: string): object {
  return { type: "plain_text", text };
}

function input(label: string, type: string): object {
  return { type: "input", block_id: label, label: plain(label), element: { type, action_id: "it" } };
}

describe.skipIf(skipWithoutBrowser())("the demo page in a browser", () => {
  let browser: Browser;
  let slack: SlackSandbox;
  let demo: DemoPage;
  let page: Page;
  let pageErrors: Error[];

  async function drawn(content: { text?: string; blocks?: object[] }): Promise<Locator> {
    slack.post({ channel, botName: "Alerts", text: "", ...content });
    const body = page.getByRole("article", { name: "Message from Alerts" }).locator(".blocks").first();
    await body.waitFor();
    return body;
  }

  function openModal(...blocks: object[]): View {
    const content = modalContent.parse({ type: "modal", title: plain("Form"), submit: plain("Save"), blocks });
    return slack.workspace.views.openModal("U0OPERATOR", content);
  }

  beforeAll(async () => {
    browser = await launchBrowser();
    return () => browser.close();
  });

  beforeEach(async () => {
    slack = await startSlackSandbox({ people, channels: [{ id: channel, name: "risk" }] });
    const samples = [{ name: "sample.csv", content: Buffer.from("email\n") }];
    const suggestions = [{ title: "Try", items: [{ text: "Hello" }] }];
    demo = await startDemoPage({ slack, port: 0, people, channel, suggestions, shortcuts: [], samples });
    page = await browser.newPage({ locale: "en-US", timezoneId: "Europe/Kyiv" });
    pageErrors = [];
    page.on("pageerror", (error) => pageErrors.push(error));
    await page.goto(demo.url);
  });

  afterEach(async () => {
    await page.close();
    await demo.close();
    await slack.close();
    expect(pageErrors).toEqual([]);
  });

  test("mrkdwn gets its styles, mentions and dates, in the reader's time zone", async () => {
    const date = `<!date^${NOON_ON_31_JANUARY}^{date_short} {time}|later>`;
    const body = await drawn({ text: `*Blocked* \`a_b_c\` by <@U0OPERATOR> in <#${channel}> until ${date}` });
    expect(await body.textContent()).toBe("Blocked a_b_c by @Operator in #risk until Jan 31, 2040 2:00\u00a0PM");
    expect(await body.locator("strong, code").allTextContents()).toEqual(["Blocked", "a_b_c"]);
  });

  test("rich text is shown as written, and only a web or mail address becomes a link", async () => {
    const elements = [
      { type: "emoji", name: "stopwatch", unicode: "23f1-fe0f" },
      { type: "text", text: " *a* <b>b</b> " },
      { type: "link", url: "ftp://example.com", text: "c" },
      { type: "link", url: "https://example.com", text: "d" },
    ];
    const body = await drawn({ blocks: [{ type: "rich_text", elements: [{ type: "rich_text_quote", elements }] }] });
    expect(await body.locator("blockquote").textContent()).toBe("⏱️ *a* <b>b</b> cd");
    expect(await body.getByRole("link").allTextContents()).toEqual(["d"]);
  });

  test("a permalink opens its thread on the page", async () => {
    const { ts } = slack.post({ channel, text: "The card" });
    const body = await drawn({
      text: `<${slack.workspace.origin}/archives/${channel}/p${ts.replace(".", "")}|See it>`,
    });
    await body.getByRole("link").click();
    expect(await page.getByRole("log", { name: "Replies" }).textContent()).toContain("The card");
  });

  test("a link button leads to its address", async () => {
    const button = { type: "button", action_id: "open", text: plain("Visit"), url: `${demo.url}/setup` };
    const body = await drawn({ blocks: [{ type: "actions", elements: [button] }] });
    const [popup] = await Promise.all([page.waitForEvent("popup"), body.getByRole("button").click()]);
    await popup.waitForURL(button.url);
    expect(await popup.content()).toContain("firstChannel");
  });

  test("a form shows an error at its empty field, and keeps what was entered in the others", async () => {
    const view = openModal(
      input("Value", "plain_text_input"),
      input("Until", "datetimepicker"),
      input("File", "file_input"),
    );
    const dialog = page.getByRole("dialog", { name: "Form" });
    await dialog.getByLabel("Until").fill("2040-01-31T14:00");
    await dialog.getByRole("button", { name: "sample.csv" }).click();
    await dialog.getByRole("button", { name: "Save" }).click();
    expect(await dialog.getByRole("alert").textContent()).toBe("Please complete this required field.");
    expect(await dialog.getByLabel("Value").getAttribute("aria-invalid")).toBe("true");
    expect(await dialog.getByLabel("Until").inputValue()).toBe("2040-01-31T14:00");
    expect(valuesOf(view)).toMatchObject({ Until: NOON_ON_31_JANUARY, File: { name: "sample.csv" } });
  });

  test("Escape closes a modal in the stand-in too", async () => {
    openModal(input("Value", "plain_text_input"));
    await page.getByLabel("Value").press("Escape");
    await page.getByRole("dialog").waitFor({ state: "hidden" });
    expect(slack.as("U0OPERATOR").modal).toBeUndefined();
  });

  test("on a phone, one can switch person and run a suggestion without scrolling sideways", async () => {
    await page.setViewportSize({ width: 360, height: 740 });
    await drawn({ text: `\`${"a".repeat(200)}@example.com\`` });
    await page.getByRole("radio", { name: "Guest" }).check();
    await page.getByRole("button", { name: "Menu" }).click();
    await page.getByRole("button", { name: "Hello" }).click();
    await page.getByRole("article", { name: "Message from Guest" }).waitFor();
    expect(slack.messages.at(-1)).toMatchObject({ user: "U0GUEST", text: "Hello" });
    const overflows = await page
      .locator("html, .people, .scroller")
      .evaluateAll((boxes) => boxes.some((box) => box.scrollWidth > box.clientWidth));
    expect(overflows).toBe(false);
  });
});
