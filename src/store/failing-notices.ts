import { sql } from "kysely";
import type { Notice } from "../domain/notice.ts";
import type { Session } from "./schema.ts";

interface Failing {
  kind: Notice["kind"];
  count: number;
  since: number;
}

/** The notices that have been tried and could not be sent, by kind. Waiting for a busy channel is no try. */
export async function failingNotices({ db, isPostgres }: Session): Promise<Failing[]> {
  const query = sql<Failing>`
    select ${sql.raw(isPostgres ? "cast(notice as json)" : "notice")} ->> 'kind' as kind,
      count(*) as count, min(created_at) as since
    from notices where attempts > 0 group by 1
  `;
  return (await query.execute(db)).rows;
}
