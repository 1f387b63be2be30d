import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";

/** A part may import only parts to its right. */
const ORDER = ["cli", "app", "config", "features", "slack", "core", "solidgate"];

const partOf = (path) => path.split("/")[0].replace(".ts", "");
const featureOf = (path) => /^features\/([^/]+)\//.exec(path)?.[1];

const imports = readdirSync("src", { recursive: true })
  .filter((path) => path.endsWith(".ts"))
  .flatMap((from) => {
    const source = readFileSync(join("src", from), "utf8");
    return [...source.matchAll(/(?:^(import type)?[^;]*? from |import\()"([^"]+)"/gm)].map(([, type, name]) => ({
      from,
      name,
      isType: type !== undefined,
      to: name.startsWith(".") ? relative("src", join("src", dirname(from), name)) : null,
    }));
  });
const own = imports.filter(({ to }) => to?.endsWith(".ts"));

function pointsDown({ from, to }) {
  const [upper, lower] = [partOf(from), partOf(to)];
  if (upper === lower) return true;
  if (upper === "index") return lower === "solidgate";
  if (lower === "sandbox") return from === "cli/demo.ts";
  // The sandbox is not in the order: it shares nothing with what it checks.
  return ORDER.includes(upper) && ORDER.indexOf(upper) < ORDER.indexOf(lower);
}

test("imports point one way", () => {
  expect(own.length).toBeGreaterThan(1_000);
  expect(own.filter((each) => !pointsDown(each))).toEqual([]);
});

test("from outside a feature, only its index.ts is imported", () => {
  const intoFeatures = own.filter(({ from, to }) => featureOf(to) && featureOf(to) !== featureOf(from));
  expect(intoFeatures.length).toBeGreaterThan(0);
  expect(intoFeatures.filter(({ to }) => to !== `features/${featureOf(to)}/index.ts`)).toEqual([]);
});

test("the core and the client know none of Slack's libraries", () => {
  const users = imports.filter(({ name }) => name.startsWith("@slack/")).map(({ from }) => partOf(from));
  expect(users).toContain("slack");
  expect(users.filter((part) => part === "core" || part === "solidgate")).toEqual([]);
});

test("views do no I/O", () => {
  const ofViews = imports.filter(({ from, isType }) => /\/views\/|[/-]view\.ts$/.test(from) && !isType);
  expect(ofViews.filter(({ from }) => featureOf(from)).length).toBeGreaterThan(0);
  const doesIo = /^node:|^slack\/(api|flows|announcer|interaction)|\/store\/|flow\.ts$/;
  expect(ofViews.filter(({ name, to }) => doesIo.test(to ?? name))).toEqual([]);
});
