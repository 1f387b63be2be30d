// Today's bot on the database that the release left when it was killed. See release-0.1.0/story.mjs.

import { describe, expect, test } from "vitest";
import { keyOf } from "../../src/core/domain/value.ts";
import { countPendingMigrations } from "../../src/core/store/migrate.ts";
import { DATABASES, emptyDatabase, openStore } from "../support/databases.ts";
import { DAY, eventually, HOUR, MINUTE, textOf } from "../support/world.ts";
import { loadDatabase, naming, RELEASED, releasedRows, startUpgraded } from "./release-0.1.0/load.ts";

const FOR_EVER = Infinity;

/** By the name in each address: the days left on each of its entries, and the writes that the trail has in all. */
const ENDINGS = {
  landed: [[FOR_EVER], "added"],
  dropped: [[FOR_EVER], "added"],
  "keyed-landed": [[FOR_EVER], "added"],
  "keyed-dropped": [[FOR_EVER], "added"],
  resent: [[7], "added"],
  twice: [[7], "added removed"],
  batch0: [[FOR_EVER], "added"],
  batch1: [[FOR_EVER], "removed added"],
  batch2: [[FOR_EVER], "added"],
  duplicate: [[30], "removed added"],
  "room-unsent": [[30], "removed added"],
  "room-dropped": [[30], "removed added"],
  "room-landed": [[30], "removed added"],
  "room-made": [[30], "removed added"],
  "put-back": [[1], "removed added"],
  "shorter-left": [[30], "added removed"],
  "delete-landed": [[], "removed"],
  "delete-dropped": [[], "removed"],
  "undo-deleted": [[1], "removed added removed added"],
  "undo-restored": [[1], "removed added added removed"],
  received: [[FOR_EVER], "added"],
  ...Object.fromEntries(Array.from({ length: 103 }, (_, n) => [`long${n}`, [[FOR_EVER], "added"]])),
};

/** These wait for Retry. */
const FAILED = {
  failed: [[FOR_EVER], "added"],
  "failed-landed": [[FOR_EVER], "added"],
  "failed-lost": [[30], "removed added"],
  "failed-half": [[], "removed removed"],
  "put-back": [[30], "removed added removed added"],
};

const nameOf = ({ value }) => value.split("@")[0];

async function endingsOf({ gateway, events }, expected) {
  const writes = (await events()).filter(({ type }) => type === "added" || type === "removed");
  const daysLeft = ({ expiresAt }) => Math.round(((expiresAt ?? FOR_EVER) - RELEASED.time) / DAY);
  const endingOf = (name) => [
    gateway.entries({ value: `${name}@example.com` }).map(daysLeft),
    writes.flatMap(({ type, detail }) => (nameOf(detail.entry) === name ? type : [])).join(" "),
  ];
  return Object.fromEntries(Object.keys(expected).map((name) => [name, endingOf(name)]));
}

const withButton = ({ cards }, name, id) =>
  cards().findLast((each) => naming(name).test(textOf(each)) && JSON.stringify(each).includes(`"action_id":"${id}"`));

describe.each(DATABASES)("the release's data on %s", (database) => {
  test("goes through every migration with each audit event whole, and the trail stays append-only", async () => {
    const url = await emptyDatabase(database);
    await loadDatabase(url);
    const { session, audit } = await openStore(url);
    expect(await countPendingMigrations(session)).toBe(0);

    const released = releasedRows().audit_events.map((row) => ({
      ...{ seq: row.seq, at: row.at, type: row.type, actorId: row.actor_id, changeId: row.change_id },
      valueKey: row.value_key?.replace("bücher", "xn--bcher-kva") ?? null,
      detail: JSON.parse(row.detail),
    }));
    expect((await audit.history({ limit: 10_000 })).reverse()).toMatchObject(released);
    const keys = [keyOf({ field: "email", value: "käufer@xn--bcher-kva.example" })];
    const types = (await audit.history({ keys, limit: 10 })).map(({ type }) => type);
    expect(types).toEqual(expect.arrayContaining(["requested", "added", "finished"]));
    await expect(session.db.updateTable("auditEvents").set({ at: 0 }).execute()).rejects.toThrow("append-only");
  });

  test("has its unfinished work ended and announced, with nothing doubled, lost or otherwise touched", async () => {
    const rig = await startUpgraded({ database, replicas: database === "postgres" ? 2 : 1 });
    await rig.settled();
    expect(await endingsOf(rig, ENDINGS)).toEqual(ENDINGS);
    const isOther = (entry) => !(nameOf(entry) in ENDINGS);
    expect(rig.gateway.entries({ includeDeleted: true }).filter(isOther)).toEqual(RELEASED.entries.filter(isOther));

    const ends = (await rig.events()).filter(({ type }) => type === "finished").map(({ changeId }) => changeId);
    for (const { id, status } of releasedRows().changes.filter(({ status }) => /received|approved/.test(status))) {
      expect(
        ends.filter((each) => each === id),
        `${status} ${id}`,
      ).toHaveLength(1);
    }
    for (const { id } of releasedRows().changes.filter(({ status }) => /received|approved|applied/.test(status))) {
      expect(rig.cards().filter((each) => textOf(each).includes(`Change ${id}`)).length, id).toBe(1);
    }
    for (const name of ["unsent-notice", "other-unsent-notice"]) await rig.message(naming(name));
  });

  test("has its failed changes finished by Retry", async () => {
    const rig = await startUpgraded({ database });
    await rig.settled();
    for (const name of Object.keys(FAILED)) await rig.operator.click(withButton(rig, name, "retry"), "Retry");
    await eventually(() => endingsOf(rig, FAILED)).toEqual(FAILED);
  });

  test("keeps a colleague's reliance, and knows its open requests and international addresses", async () => {
    const rig = await startUpgraded({ database });
    const { operator, colleague, settled, store, gateway, events } = rig;
    await settled();
    const open = async () => (await store.changes.backlog(["pending"])).count;
    const before = await open();
    await operator.click(withButton(rig, "relied-on", "undo"), "Undo");
    await eventually(open).toBe(before + 1);
    expect(gateway.entries({ value: "relied-on@example.com" })).toHaveLength(1);

    await colleague.type("/allow request0@example.com");
    await colleague.type("/block käufer@xn--bcher-kva.example");
    await settled();
    expect(await open()).toBe(before + 1);
    expect((await events()).findLast(({ type }) => type === "already_listed").valueKey).toContain("bcher");
    await operator.click(withButton(rig, "käufer", "undo"), "Undo");
    await eventually(open).toBe(before + 2);
  });

  test("loses no block that it had deleted to make room, though the author's rights have gone meanwhile", async () => {
    const rig = await startUpgraded({ database, env: { FRAUDLIST_OPERATORS: "U0COLLEAGUE" } });
    await rig.settled();
    const names = ["room-unsent", "room-dropped", "room-landed", "room-made", "put-back", "undo-deleted"];
    expect(names.filter((name) => !rig.gateway.wouldDecline("customer_email", `${name}@example.com`))).toEqual([]);
  });

  test("has its blocks ended as well after hours of downtime", async () => {
    const rig = await startUpgraded({ database, downtimeMs: 3 * HOUR + MINUTE });
    await rig.settled();
    // An Undo is out of time by then, so the extension stays.
    const { "undo-deleted": _, "undo-restored": __, ...blocks } = ENDINGS;
    expect(await endingsOf(rig, blocks)).toEqual(blocks);
    expect(rig.gateway.entries({ value: "undo-deleted@example.com" })).toHaveLength(1);
  });
});
