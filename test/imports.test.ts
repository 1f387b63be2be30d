import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";

/** A part may import only parts to its right. Those that share a place may not import each other. */
const ORDER = [
  ["cli"],
  ["app"],
  ["slack", "server"],
  ["privacy"],
  ["signals"],
  ["changes", "metrics"],
  ["reads"],
  ["mirror"],
  ["lists"],
  ["files", "config"],
  ["jobs"],
  ["store"],
  ["domain"],
  ["solidgate"],
];
const BASICS = ["clock", "ids", "log", "teardown", "version"];

const partOf = (path) => path.split(sep)[0].replace(".ts", "");
const rankOf = (part) => ORDER.findIndex((parts) => parts.includes(part));

const imports = readdirSync("src", { recursive: true })
  .filter((path) => path.endsWith(".ts"))
  .flatMap((from) =>
    [...readFileSync(join("src", from), "utf8").matchAll(/(?:from |import\()"([^"]+)"/g)].map(([, name]) => ({
      from,
      name,
      to: name.startsWith(".") ? partOf(relative("src", join("src", dirname(from), name))) : null,
    })),
  );

function isAllowed(from, to) {
  const part = partOf(from);
  if (part === to) return true;
  if (part === "index") return to === "solidgate";
  if (to === "sandbox") return from === join("cli", "demo.ts");
  // The client is usable alone, and the sandbox shares nothing with what it checks.
  if (part === "solidgate" || part === "sandbox") return false;
  return BASICS.includes(to) || (rankOf(part) >= 0 && rankOf(part) < rankOf(to));
}

test("imports point one way", () => {
  expect(imports.filter(({ from, to }) => to !== null && !isAllowed(from, to))).toEqual([]);
});

test("only the Slack layer, and the file that wires it, know Slack's libraries", () => {
  const users = imports.filter(({ name }) => name.startsWith("@slack/")).map(({ from }) => partOf(from));
  expect([...new Set(users)].sort()).toEqual(["app", "slack"]);
});

test("the Slack layer reaches the database only through changes and reads", () => {
  expect(imports.filter(({ from, to }) => partOf(from) === "slack" && to === "store")).toEqual([]);
});

test("views do no I/O", () => {
  const views = imports.filter(({ from }) => from.startsWith(join("slack", "views")));
  expect(views.length).toBeGreaterThan(0);
  expect(views.filter(({ name }) => /^node:|\/(api|flows|listeners|announcer)\//.test(name))).toEqual([]);
});
