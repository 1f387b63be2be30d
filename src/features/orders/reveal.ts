import type { Failure } from "../../core/domain/failure.ts";
import { failureOf } from "../../core/domain/failure.ts";
import type { Value } from "../../core/domain/value.ts";
import type { Services } from "../../slack/services.ts";
import type { CallOptions } from "../../solidgate/index.ts";
import { ledgerOf } from "./ledger.ts";
import type { Digest, Try } from "./tries.ts";

/** Learns what digests stand for. The ledger holds no value, so it asks Solidgate for an order that has each. */
export class Revealer {
  private readonly readings = new Map<number, Promise<Value[] | Failure>>();

  constructor(
    private readonly services: Services,
    private readonly call: CallOptions,
  ) {}

  /** Null if the value has been erased since that try, or its order no longer has it. Each order is read once. */
  async valueOf({ field, digest }: Digest, within: Try): Promise<Value | Failure | null> {
    const reading = this.readings.get(within.order) ?? this.read(within);
    this.readings.set(within.order, reading);
    const values = await reading;
    if (!Array.isArray(values)) return values;
    const { keys } = ledgerOf(this.services);
    return values.find((value) => value.field === field && keys.ofValue(value) === digest) ?? null;
  }

  private async read(within: Try): Promise<Value[] | Failure> {
    const { orders, erased } = this.services;
    const { host, id, salesChannel, at } = ledgerOf(this.services).orderOf(within);
    const details = await orders.readAt(host, id, this.call, salesChannel).catch(failureOf);
    if (details === undefined) return { kind: "not_found" };
    return "kind" in details ? details : erased.notErasedSince(details.values, at);
  }
}
