import { Migrator, sql } from "kysely";
import { openStore } from "../../dist/app.js";
import { createLog } from "../../dist/core/log.js";
import * as initial from "../../dist/core/store/migrations/001-initial.js";
import { Store } from "../../dist/core/store/store.js";
import { Teardown } from "../../dist/core/teardown.js";
import { DATABASES, startDatabase } from "./stage.mjs";

const EVENTS = Number(process.env.BENCH_EVENTS ?? 1_000_000);
const EVENTS_PER_CHANGE = 4;
const ASK = '{"kind":"add","destination":{"role":"block"},"expiry":{"kind":"never"},"description":"card testing"}';
const log = createLog("silent");

/** A database as version 0.1 would have left it. */
async function fill(url) {
  const store = await Store.open(url, log, { isPatient: true });
  const db = store.session.db.withoutPlugins();
  const first = { "001-initial": { up: (each) => initial.up(each, store.session.isPostgres) } };
  const { error } = await new Migrator({ db, provider: { getMigrations: async () => first } }).migrateToLatest();
  if (error) throw error;
  const upTo = (count) =>
    `with recursive numbers(n) as (select 0 union all select n + 1 from numbers where n + 1 < ${count})`;
  const email = (n) => `'a' || ${n} || '@example.com'`;
  const value = (n) => `'{"field":"email","value":"' || ${email(n)} || '"}'`;
  const change = `(n / ${EVENTS_PER_CHANGE})`;
  for (const statement of [
    `${upTo(EVENTS / EVENTS_PER_CHANGE)}
      insert into changes (id, delivery_key, status, ask, size, requester_id, origin, created_at, retries)
      select 'chg_' || n, 'key' || n, 'applied', '${ASK}', 1, 'U0OPERATOR', '{}', n, 0 from numbers`,
    `${upTo(EVENTS / EVENTS_PER_CHANGE)} insert into items (change_id, position, value_key, value)
      select 'chg_' || n, 0, 'email:' || ${email("n")}, ${value("n")} from numbers`,
    `${upTo(EVENTS)} insert into audit_events (at, type, actor_id, change_id, value_key, detail)
      select n, case n % 4 when 0 then 'requested' when 1 then 'authorised' when 2 then 'added' else 'finished' end,
        'U0OPERATOR', 'chg_' || ${change}, case when n % 4 = 2 then 'email:' || ${email(change)} end,
        '{"actorEmail":"staff@example.com","note":"block: card testing","count":1,"values":[' || ${value(change)} || ']}'
      from numbers`,
  ]) {
    await sql.raw(statement).execute(db);
  }
  await store.close();
}

/** How much longer the first start after version 0.1 takes: every migration, and SQLite's one rewrite of its file. */
export async function migration(report) {
  for (const kind of DATABASES) {
    const database = await startDatabase(kind);
    const teardown = new Teardown();
    try {
      await fill(database.url);
      const startedAt = performance.now();
      const { session } = await openStore(database.url, log, teardown);
      const seconds = (performance.now() - startedAt) / 1000;
      const { rows } = await sql`select count(*) as count from audit_trail`.execute(session.db);
      if (rows[0].count !== EVENTS) throw new Error(`${rows[0].count} of ${EVENTS} events were kept`);
      report.limit(`Upgrading ${EVENTS.toLocaleString("en")} audit events, ${kind}`, seconds, "s");
    } finally {
      await teardown.run();
      await database.stop();
    }
  }
}
