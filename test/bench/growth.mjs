import { sql } from "kysely";
import { createLog } from "../../dist/core/log.js";
import { migrate } from "../../dist/core/store/migrate.js";
import { Store } from "../../dist/core/store/store.js";
import { medianOf, onStage } from "./stage.mjs";

const EVENTS_PER_CHANGE = 4;
const ASK = '{"kind":"add","destination":{"role":"block"},"expiry":{"kind":"never"},"description":null}';

/** A past of that many events, with the changes that they would have come from. The last 20 are open requests. */
async function fill(url, events) {
  const store = await Store.open(url, createLog("silent"));
  await migrate(store.session);
  const changes = events / EVENTS_PER_CHANGE;
  const upTo = (count) =>
    `with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count})`;
  const change = `((n - 1) / ${EVENTS_PER_CHANGE} + 1)`;
  for (const statement of [
    `${upTo(changes)} insert into changes (id, delivery_key, status, ask, size, actor_id, actor, origin, created_at, retries, reasons, lapses_at)
      select 'chg_' || n, n, iif(n > ${changes - 20}, 'pending', 'applied'), '${ASK}', 1, iif(n % 2, 'U0OPERATOR', 'U0COLLEAGUE'),
      json_object('kind', 'person', 'id', iif(n % 2, 'U0OPERATOR', 'U0COLLEAGUE')), '{}', n, 0, '["block"]', ${Date.now() + 86_400_000} from numbers`,
    `${upTo(changes)} insert into items (change_id, position, value_key, value)
      select 'chg_' || n, 0, 'email:a' || n || '@example.com', json_object('field', 'email', 'value', 'a' || n || '@example.com') from numbers`,
    `${upTo(events)} insert into audit_trail (at, type, actor_id, change_id, value_key, detail)
      select n, iif(n % ${EVENTS_PER_CHANGE} = 1, 'requested', 'added'), 'U0OPERATOR', 'chg_' || ${change},
      iif(n % ${EVENTS_PER_CHANGE} = 1, null, 'email:a' || ${change} || '@example.com'), '{}' from numbers`,
  ]) {
    await sql.raw(statement).execute(store.session.db);
  }
  await store.close();
}

function timesWith(events) {
  const stage = {
    env: { FRAUDLIST_APPROVERS: "everyone" },
    prepare: ({ settings }) => fill(settings.DATABASE_URL, events),
  };
  return onStage(stage, async ({ slack, operator, type, timeToAnswer }) => {
    // Slack's 50 ms would hide the database's share.
    slack.latencyMs = 0;
    const time = (action, pattern) => medianOf(40, () => timeToAnswer(action, pattern));
    return {
      History: await time(() => type("/fraudlist history"), /History.*asks to block/s),
      "One value's history": await time(() => type("/fraudlist history a7@example.com"), /chg_7\b/),
      Pending: await time(() => type("/fraudlist pending"), /asks to block/),
      Home: await time(() => operator.openHome(), /asks to block/),
    };
  });
}

export async function growth(report) {
  const [small, large] = [await timesWith(100_000), await timesWith(1_000_000)];
  for (const name of Object.keys(small))
    report.ratio(`${name} with 1,000,000 audit events, against 100,000`, large[name], small[name], "ms", 2);
}
