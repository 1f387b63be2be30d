import { expect, test } from "vitest";
import { messageContent } from "../../src/sandbox/slack/block-kit/surfaces.ts";
import { buttonsOf, checkMessage, checkView, textOf } from "../../src/sandbox/slack/index.ts";

const plain = (text: string): object => ({ type: "plain_text", text });
const button = (more: object = {}): object => ({ type: "button", text: plain("Go"), ...more });
const actions = (...elements: object[]): object => ({ type: "actions", elements });
const option = (value: string): object => ({ text: plain(value), value });
const input = (element: object): object => ({ type: "input", label: plain("Value"), element });
const richText = (...elements: object[]): object => ({
  type: "rich_text",
  elements: [{ type: "rich_text_section", elements }],
});

test.each<[string, (size: number) => object[], number]>([
  ["blocks", (size) => Array(size).fill({ type: "divider" }), 50],
  ["characters in a section", (size) => [{ type: "section", text: plain("x".repeat(size)) }], 3000],
  ["fields", (size) => [{ type: "section", fields: Array(size).fill(plain("x")) }], 10],
  ["characters in a header", (size) => [{ type: "header", text: plain("x".repeat(size)) }], 150],
  ["context elements", (size) => [{ type: "context", elements: Array(size).fill(plain("x")) }], 10],
  ["buttons", (size) => [actions(...Array(size).fill(button()))], 25],
  ["characters in a label", (size) => [actions(button({ text: plain("x".repeat(size)) }))], 75],
  ["characters in a value", (size) => [actions(button({ value: "x".repeat(size) }))], 2000],
])("the limit on %s is exact, and none at all is refused too", (_name, build, limit) => {
  expect(checkMessage({ blocks: build(limit) })).toEqual([]);
  expect(checkMessage({ blocks: build(limit + 1) })).toHaveLength(1);
  expect(checkMessage({ blocks: build(0) })).toHaveLength(1);
});

test.each<[string, object[]]>([
  ["an unknown block", [{ type: "marquee" }]],
  ["an unknown property", [{ type: "divider", colour: "red" }]],
  ["a repeated block id", Array(2).fill({ type: "divider", block_id: "a" })],
  ["a repeated action id", [actions(button({ action_id: "a" }), button({ action_id: "a" }))]],
  ["empty rich text", [richText({ type: "text", text: "" })]],
  ["a stray initial option", [actions({ type: "static_select", options: [option("a")], initial_option: option("b") })]],
  ["a file input", [input({ type: "file_input" })]],
])("a message with %s is refused", (_name, blocks) => {
  expect(checkMessage({ blocks })).toHaveLength(1);
});

test("a modal with an input needs a submit button", () => {
  const modal = { type: "modal", title: plain("Form"), blocks: [input({ type: "file_input" })] };
  expect(checkView(modal)).toEqual([expect.stringContaining("submit")]);
  expect(checkView({ ...modal, submit: plain("Send") })).toEqual([]);
});

test("a message reads as its blocks, not its fallback text", () => {
  const message = messageContent.parse({
    text: "Fallback",
    blocks: [
      { type: "section", text: { type: "mrkdwn", text: "a &amp; <https://example.com|b>" }, accessory: button() },
      richText({ type: "text", text: "By " }, { type: "user", user_id: "U1" }),
    ],
  });
  expect(textOf(message)).toBe("a & b\nGo\nBy <@U1>");
  expect(buttonsOf(message)).toEqual(["Go"]);
});
