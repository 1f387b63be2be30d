import { type Migration, Migrator } from "kysely";
import * as initial from "./migrations/001-initial.ts";
import * as actorsAndPhases from "./migrations/002-actors-and-phases.ts";
import * as noticePacing from "./migrations/003-notice-pacing.ts";
import * as mirror from "./migrations/004-mirror.ts";
import * as signals from "./migrations/005-signals.ts";
import * as reasonsAndEdits from "./migrations/006-reasons-and-edits.ts";
import * as erasableDetails from "./migrations/007-erasable-details.ts";
import * as oneSpelling from "./migrations/008-one-spelling.ts";
import * as editsInPlace from "./migrations/009-edits-in-place.ts";
import * as stats from "./migrations/010-stats.ts";
import * as rulesBySignal from "./migrations/011-rules-by-signal.ts";
import type { Session } from "./schema.ts";

/** A released migration is never edited: add another. */
const MIGRATIONS = {
  "001-initial": initial,
  "002-actors-and-phases": actorsAndPhases,
  "003-notice-pacing": noticePacing,
  "004-mirror": mirror,
  "005-signals": signals,
  "006-reasons-and-edits": reasonsAndEdits,
  "007-erasable-details": erasableDetails,
  "008-one-spelling": oneSpelling,
  "009-edits-in-place": editsInPlace,
  "010-stats": stats,
  "011-rules-by-signal": rulesBySignal,
};

export class NewerDatabaseError extends Error {
  constructor() {
    super("The database was written by a newer version of fraudlist-bot. Run that version, or restore a backup.");
  }
}

/** Brings the database up to date. Kysely holds a lock meanwhile, so replicas can start together. */
export async function migrate(session: Session): Promise<void> {
  await countPendingMigrations(session);
  const migrations = Object.entries(MIGRATIONS).map(([name, { up }]): [string, Migration] => [
    name,
    { up: (db) => up(db, session.isPostgres) },
  ]);
  const provider = { getMigrations: async () => Object.fromEntries(migrations) };
  const { error } = await new Migrator({ db: session.db.withoutPlugins(), provider }).migrateToLatest();
  if (error) throw error;
}

/** Changes nothing, and refuses a database from a newer version. */
export async function countPendingMigrations({ db }: Session): Promise<number> {
  const plain = db.withoutPlugins().withTables<{ kysely_migration: { name: string } }>();
  const tables = await plain.introspection.getTables({ withInternalKyselyTables: true });
  const isMigrated = tables.some(({ name }) => name === "kysely_migration");
  const applied = isMigrated ? await plain.selectFrom("kysely_migration").select("name").execute() : [];
  if (applied.some(({ name }) => !(name in MIGRATIONS))) throw new NewerDatabaseError();
  return Object.keys(MIGRATIONS).length - applied.length;
}

/** For whoever starts the bot. Drivers name the host or file at fault, and never the password. */
export function describeOpeningError(error: unknown): string {
  if (error instanceof NewerDatabaseError) return error.message;
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const reason = cause instanceof Error ? cause.message : "unknown error";
  return `The database cannot be opened (${reason}). Check DATABASE_URL, and that the bot may reach and write to it.`;
}
