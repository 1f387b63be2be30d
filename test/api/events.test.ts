import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { copyStore } from "../../src/core/store/copy.ts";
import { DATABASES, migratedDatabase, openStore } from "../support/databases.ts";
import { steppingThrough } from "../support/time.ts";
import { asking, startApi, ZOE } from "./support.ts";

/** Follows the trail, and keeps all that it has been given. */
function followerOf(client, limit = 100) {
  const follower = {
    events: [],
    next: "",
    async catchUp() {
      for (;;) {
        const { body } = await client.call(`/events?after=${follower.next}&limit=${limit}`);
        follower.events.push(...body.events);
        follower.next = body.next;
        if (body.events.length === 0) return follower.events;
      }
    },
  };
  return follower;
}

/** As another replica would, it appends an event and has yet to commit. */
async function beginAppending(url, note) {
  const connection = new pg.Client(url);
  await connection.connect();
  onTestFinished(() => connection.end());
  await connection.query("begin");
  await connection.query("insert into audit_trail (at, type, detail) values (1, 'shown', $1)", [{ note }]);
  return connection;
}

test.each(DATABASES)("following the trail gives every event once, oldest first (%s)", async (database) => {
  const { soar, siem, operator, settled, events } = await startApi({
    database,
    replicas: database === "postgres" ? 2 : 1,
  });
  const follower = followerOf(siem, 3);
  expect([await follower.catchUp(), follower.next]).toEqual([[], "0"]);
  await soar.ask("block", ZOE, { requested_by: "U0VIEWER" });
  const sending = Array.from({ length: 8 }, (_, n) => soar.send(asking("block", `a${n}@example.com`)));
  await Promise.all([...sending, operator.type("/allow good@example.com 1d"), follower.catchUp()]);
  await settled();
  const followed = await follower.catchUp();
  expect(followed.map(({ id }) => id)).toEqual((await events()).map(({ seq }) => seq));
  expect(followed[0]).toMatchObject({
    ...{ type: "requested", actor: "client:soar", actor_email: "operator@staff.example" },
    ...{ owner: "U0OPERATOR", requested_by: "U0VIEWER", values: [{ field: "email", value: ZOE }] },
  });
  for (const cursor of ["x", "-1", "9999"]) expect((await siem.call(`/events?after=${cursor}`)).status).toBe(422);
});

test("an event that commits late is not passed, and one that rolls back is not waited for", async () => {
  const { siem, env } = await startApi({ database: "postgres" });
  const follower = followerOf(siem);
  const notes = async () => (await follower.catchUp()).map(({ note }) => note);
  const open = [];
  for (const note of ["first", "slow", "rolled back", "quick", "slower"])
    open.push(await beginAppending(env.DATABASE_URL, note));
  const [first, slow, rolledBack, quick, slower] = open;
  await Promise.all([first.query("commit"), quick.query("commit")]);
  expect(await notes()).toEqual(["first"]);
  await slow.query("commit");
  expect(await notes()).toEqual(["first", "slow"]);
  await Promise.all([rolledBack.query("rollback"), slower.query("commit")]);
  expect(await notes()).toEqual(["first", "slow", "quick", "slower"]);
});

test("a cursor and a key from SQLite hold in its copy on PostgreSQL", async () => {
  const url = await migratedDatabase("postgres");
  const { soar, siem, bots, store, restart, settled } = await startApi();
  const send = async () => (await soar.send(asking("block"), { "idempotency-key": "k" })).body.id;
  const id = await send();
  await settled();
  const follower = followerOf(siem);
  await follower.catchUp();
  await steppingThrough(bots.pop().stop());
  await copyStore(store, await openStore(url));
  await restart({ DATABASE_URL: url });
  expect(await send()).toBe(id);
  await soar.ask("block", "ada@example.com");
  const added = (await follower.catchUp()).filter(({ type }) => type === "added");
  expect(added.map(({ entry }) => entry.value)).toEqual([ZOE, "ada@example.com"]);
});
