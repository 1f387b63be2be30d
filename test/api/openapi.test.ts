import { execFile } from "node:child_process";
import { symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { tempFolder } from "../support/databases.ts";
import { asking, emails, startApi, tokenOf, ZOE } from "./support.ts";

const OFFLINE = { REDOCLY_TELEMETRY: "off", REDOCLY_SUPPRESS_UPDATE_NOTICE: "true" };

/** Runs a tool from the dev dependencies on the bot's OpenAPI file, in a folder of its own. */
async function withFile({ siem }, tool, ...args) {
  const cwd = tempFolder();
  const text = JSON.stringify((await siem.call("/openapi.json")).body);
  writeFileSync(join(cwd, "openapi.json"), text);
  const command = [resolve("node_modules/.bin", tool), ...args];
  const { stdout } = await promisify(execFile)(process.execPath, command, { cwd, env: OFFLINE });
  return { cwd, text, stdout };
}

test("the OpenAPI file passes Redocly's strict rules, and has no unions", async () => {
  const rig = await startApi({ realTime: true });
  const { text, stdout } = await withFile(
    rig,
    "redocly",
    "lint",
    "openapi.json",
    "--extends=recommended-strict",
    "--format=json",
  );
  expect(JSON.parse(stdout)).toMatchObject({ totals: { errors: 0, warnings: 0 }, problems: [] });
  expect(text).not.toMatch(/oneOf|anyOf|allOf/);
});

test("a client that oazapfts makes from the file can use every route", async () => {
  const rig = await startApi({ realTime: true });
  const { cwd } = await withFile(rig, "oazapfts", "openapi.json", "client.ts", "--optimistic");
  symlinkSync(resolve("node_modules"), join(cwd, "node_modules"));
  const api = await import(join(cwd, "client.ts"));
  api.defaults.baseUrl = `http://127.0.0.1:${rig.bots[0].port}${api.defaults.baseUrl}`;
  await expect(api.getMe()).rejects.toMatchObject({ status: 401 });
  api.defaults.headers = { authorization: `Bearer ${tokenOf("soar")}` };

  expect((await api.getMe()).name).toBe("soar");
  const { id } = await api.createChange(asking("block"), { idempotencyKey: "k", prefer: "wait=25" });
  expect((await api.createChange(asking("block"), { idempotencyKey: "k" })).id).toBe(id);
  expect((await api.getChange(id)).status).toBe("applied");
  expect((await api.lookUp({ values: emails(ZOE) })).results[0].verdict).toBe("blocked");
  const { next } = await api.listEvents({ limit: 1 });
  expect((await api.listEvents({ after: next })).events.map(({ type }) => type)).toEqual([
    "authorised",
    "added",
    "finished",
  ]);
  expect(rig.values("reject")).toEqual([ZOE]);
});
