import type { ChangeHooks } from "./changes/events.ts";
import type { Intake } from "./changes/submit/intake.ts";
import type { Clock } from "./clock.ts";
import type { People } from "./domain/actor.ts";
import type { Status } from "./domain/change.ts";
import type { Policy } from "./domain/policy.ts";
import type { Catalog } from "./lists/catalog.ts";
import type { ErasedValues } from "./lists/erased.ts";
import type { Gateway } from "./lists/gateway.ts";
import type { Ledger } from "./lists/ledger.ts";
import type { Mirror } from "./lists/mirror.ts";
import type { Reader } from "./lists/reader.ts";
import type { Log } from "./log.ts";
import type { Store } from "./store/store.ts";

/** Everything that changes depend on. None of it knows about chat. */
export interface Core {
  store: Store;
  clock: Clock;
  log: Log;
  people: People;
  policy: Policy;
  catalog: Catalog;
  gateway: Gateway;
  reader: Reader;
  erased: ErasedValues;
  /** Null when it is switched off. */
  mirror: Mirror | null;
  /** Likewise. */
  ledger: Ledger | null;
  intake: Intake;
  hooks: ChangeHooks;
  countOutcome(status: Status): void;
}
