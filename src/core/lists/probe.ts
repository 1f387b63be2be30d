import { withDeadline } from "../clock.ts";
import type { List } from "../domain/entry.ts";
import { type Failure, failureOf } from "../domain/failure.ts";
import { type Catalog, READ_DEADLINE_MS } from "./catalog.ts";
import type { Gateway } from "./gateway.ts";

export interface Probe {
  version: List["version"];
  failure: Failure | null;
}

/** One harmless read of each API version that has credentials. */
export function probeGateway(gateway: Gateway, catalog: Catalog): Promise<Probe[]> {
  const probe = async (version: Probe["version"], read: Promise<unknown>): Promise<Probe> => ({
    version,
    failure: await read.then(() => null, failureOf),
  });
  return withDeadline(READ_DEADLINE_MS, (signal) =>
    Promise.all([
      ...(catalog.hasV1 ? [probe("v1", gateway.pingV1({ signal }))] : []),
      ...(catalog.hasV2 ? [probe("v2", catalog.load({ fresh: true }))] : []),
    ]),
  );
}
