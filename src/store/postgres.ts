import { Socket } from "node:net";
import { CompiledQuery, type Dialect, PostgresDialect, PostgresQueryCompiler, type QueryCompiler } from "kysely";
import pg from "pg";
import type { Log } from "../log.ts";
import { toParameter } from "./json.ts";

const SILENCE_LIMIT_MS = 15_000;

export function postgresDialect(url: string, log: Log): Dialect {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: 5_000,
    // A half-open connection would otherwise hold its place in the pool for ever.
    stream: () => {
      const socket = new Socket();
      return socket.setTimeout(SILENCE_LIMIT_MS, () => socket.destroy(new Error("The database went silent")));
    },
  });
  const logLoss = (error: Error): void => log.warn({ err: error }, "database connection lost");
  pool.on("error", logLoss);
  pool.on("connect", (client) => client.on("error", logLoss));
  return new JsonPostgresDialect({
    pool,
    // A frozen replica must not keep its locks, or nobody could take over its work.
    onCreateConnection: async (connection) => {
      await connection.executeQuery(CompiledQuery.raw("set idle_in_transaction_session_timeout = '5s'"));
    },
  });
}

class JsonPostgresDialect extends PostgresDialect {
  override createQueryCompiler(): QueryCompiler {
    return new (class extends PostgresQueryCompiler {
      protected override addParameter(parameter: unknown): void {
        super.addParameter(toParameter(parameter));
      }
    })();
  }
}
