import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { promisify } from "node:util";
import { sql } from "kysely";
import { expect } from "vitest";
import { postgresProgram } from "../support/postgres.mjs";
import { found, textOf } from "../support/world.ts";

/** Every byte of the SQLite file and its WAL, or of a dump of PostgreSQL. In lower case. */
export async function storedBytes(url) {
  // Another process reads the file: closing it in this one would drop SQLite's locks on it.
  const [program, args] = url.startsWith("file:")
    ? ["cat", [url.slice(5), `${url.slice(5)}-wal`].filter(existsSync)]
    : [postgresProgram("pg_dump"), [url]];
  return (await promisify(execFile)(program, args, { maxBuffer: 2 ** 30 })).stdout.toLowerCase();
}

/** The bot's lasting messages and its changes' files. In lower case. */
export function postedText({ slack }) {
  const posted = slack.messages.filter(({ fromBot, visibleTo }) => fromBot && visibleTo === null);
  const textOf = ({ text, blocks, files = [] }) =>
    JSON.stringify([
      text,
      blocks,
      files.filter(({ name }) => name.startsWith("chg_")).map(({ content }) => `${content}`),
    ]);
  return posted.map(textOf).join("\n").toLowerCase();
}

/** Each place where the pattern is found, with what is around it. */
export function around(text, pattern) {
  return [...text.matchAll(new RegExp(pattern, "g"))].map(({ index }) =>
    text.slice(Math.max(0, index - 120), index + 60),
  );
}

export async function tracesOf(rig, pattern) {
  await rig.settled();
  return around((await storedBytes(rig.env.DATABASE_URL)) + postedText(rig), pattern);
}

/** Asks, has it approved unless there is no approver, and gives the reply that says it is done. */
export async function erase(rig, text, approver = rig.approver) {
  const { length } = rig.cards();
  await rig.operator.type(`/fraudlist erase ${text}`);
  const message = await found(
    () =>
      rig
        .cards()
        .slice(length)
        .find((each) => /to erase|Erased/.test(textOf(each))),
    () => rig.operator.privateMessages.map(textOf),
  );
  if (approver) await approver.click(message, "Approve");
  return rig.reply(message, "cannot reach");
}

export async function preview({ operator }, name, content) {
  await operator.type("/fraudlist import");
  await operator.seesModal();
  return operator.answerTo(() => operator.submit({ File: { name, content: Buffer.from(content) } }), "Import preview");
}

export async function done(rig, ...commands) {
  for (const command of commands) {
    await rig.operator.type(command);
    await rig.settled();
  }
}

/** Erasure writes raw pages of the SQLite file. */
export async function expectSoundFile({ session }) {
  if (session.isPostgres) return;
  expect((await sql`pragma integrity_check`.execute(session.db)).rows).toEqual([{ integrityCheck: "ok" }]);
}
