import { withDeadline } from "../../../core/clock.ts";
import { failureOf } from "../../../core/domain/failure.ts";
import { pagesOf } from "../../../core/lists/gateway.ts";
import { isInheritedBy, type SourceState } from "../state.ts";
import { MirrorTables } from "../store/tables.ts";
import { absorb } from "./absorb.ts";
import type { SyncParts, Writer } from "./context.ts";
import { windowStart } from "./window.ts";

/** A person is waiting, and the mirror has an answer without it. */
const DEADLINE_MS = 1_500;

/** Brings in the entries made since the last sync, on any replica. Gives the states as that leaves them, unsaved. */
export function fetchNew(parts: Omit<SyncParts, "policy">, states: readonly SourceState[]): Promise<SourceState[]> {
  const { store, gateway, clock, log } = parts;
  return withDeadline(DEADLINE_MS, (signal) => {
    const commit: Writer["commit"] = (work) => {
      signal.throwIfAborted();
      return store.transaction(async (tables) => {
        await tables.of(MirrorTables).job.lock();
        return work(tables);
      });
    };
    const writer = { ...parts, commit, noticedAt: null };
    const fetch = async (state: SourceState): Promise<SourceState> => {
      const askedAt = clock.now();
      const since = await windowStart(store.of(MirrorTables).entries, state);
      const sighting = { askedAt, isInherited: isInheritedBy.bind(null, state), isOutOfTurn: true } as const;
      try {
        for (const source of gateway.sources(state.lists))
          for await (const { items: entries } of pagesOf(source, { since }, { signal, retries: 0 }))
            await absorb(writer, state, { ...sighting, entries });
        return { ...state, syncedAt: askedAt };
      } catch (error) {
        // The answer then gives the time of the last sync.
        log.debug(
          { source: state.key, cause: signal.aborted ? "deadline" : failureOf(error).kind },
          "no new entries fetched",
        );
        return state;
      }
    };
    return Promise.all(states.map(fetch));
  });
}
