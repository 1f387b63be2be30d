import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { inject, onTestFinished, TestRunner } from "vitest";
import { createLog } from "../../src/core/log.ts";
import { migrate } from "../../src/core/store/migrate.ts";
import { Store } from "../../src/core/store/store.ts";

export const DATABASES = ["sqlite", "postgres"];

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), "fraudlist-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Skips the running test where there is no server. In CI it fails, so that PostgreSQL cannot go untested unnoticed. */
function requirePostgres() {
  const problem = inject("postgresProblem");
  if (problem === undefined) return;
  if (!process.env.CI) TestRunner.getCurrentTest()?.context.skip("PostgreSQL cannot start");
  throw new Error(problem);
}

/** The address of an empty database that lasts as long as the test. */
export async function emptyDatabase(kind) {
  if (kind === "sqlite") return `file:${join(tempFolder(), "test.db")}`;
  requirePostgres();
  const name = `test_${randomBytes(6).toString("hex")}`;
  const admin = async (statement) => {
    const client = new pg.Client(`${inject("postgresUrl")}/postgres`);
    await client.connect();
    await client.query(statement).finally(() => client.end());
  };
  await admin(`create database ${name}`);
  onTestFinished(() => admin(`drop database ${name} with (force)`));
  return `${inject("postgresUrl")}/${name}`;
}

export async function openStore(url, { migrated = true } = {}) {
  const store = await Store.open(url, createLog("silent"));
  onTestFinished(() => store.close());
  if (migrated) await migrate(store.session);
  return store;
}
