import { expect, test } from "vitest";
import { MaskingPolicy } from "../../src/core/masking/masked-records.ts";

const ENTRY = { field: "email", value: "zoe@example.com", description: "sister of ann@example.com" };
const MASKED = { field: "email", value: "z•••@example.com", description: "sister of a•••@example.com" };

/** A directory that is not Slack's. */
const people = {
  async check(id, right) {
    if (id === "unconfirmed") return { kind: "unknown" };
    return id === "operator" || right === "read" ? { kind: "granted" } : { kind: "denied", denial: "viewer" };
  },
};

test.each([
  [[], "viewer", ENTRY],
  [["channels"], "viewer", ENTRY],
  [["viewers"], "operator", ENTRY],
  [["viewers"], "viewer", MASKED],
  [["viewers"], "unconfirmed", MASKED],
])("with masks for %j, the core alone says what the %s sees", async (maskFor, id, seen) => {
  const visibility = await new MaskingPolicy(maskFor, people).visibilityOfPerson(id);
  expect(await visibility([ENTRY])).toEqual([seen]);
});
