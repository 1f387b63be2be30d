import type { Clock } from "../../../core/clock.ts";
import type { Policy } from "../../../core/domain/policy.ts";
import type { Catalog } from "../../../core/lists/catalog.ts";
import type { ErasedValues } from "../../../core/lists/erased.ts";
import type { Gateway } from "../../../core/lists/gateway.ts";
import type { Log } from "../../../core/log.ts";
import type { Store, Tables } from "../../../core/store/store.ts";

export interface SyncSettings {
  syncEveryMs: number;
  sweepEveryMs: number;
  /** The whole of the bot's allowance, for each API version. */
  callsPerSecond: number;
}

export interface SyncParts {
  store: Store;
  gateway: Gateway;
  catalog: Catalog;
  erased: ErasedValues;
  policy: Policy;
  clock: Clock;
  log: Log;
}

/** One replica's time as the one that syncs. */
export interface SyncSession extends SyncParts, SyncSettings {
  /** Aborts when the session ends. */
  signal: AbortSignal;
  assertHeld(): void;
  /** The only way in which the sync writes: nothing commits unless the lease is still its own. */
  commit<T>(work: (tables: Tables) => Promise<T>): Promise<T>;
  /** When an edit was last noticed. More may be on their way. */
  noticedAt: number | null;
  /** When a removal was last withdrawn. Twins may have left the mirror with it, so every source is swept again. */
  withdrawnAt?: number;
}

/** What it takes to bring entries into the mirror. */
export type Writer = Pick<SyncSession, "store" | "erased" | "clock" | "commit" | "noticedAt" | "withdrawnAt">;

/** SQLite runs on the event loop, so the sync writes this many entries at a time. */
export const ROWS_AT_ONCE = 200;
