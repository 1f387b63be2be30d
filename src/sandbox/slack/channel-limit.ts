import type { Call, Fault } from "./faults.ts";

export interface ChannelRate {
  /** Once its burst is spent, a channel takes one message this often. */
  everyMs: number;
  burst: number;
}

/** Slack's limit on posts in one channel, as a bucket of tokens for each. */
export class ChannelLimit {
  private readonly buckets = new Map<unknown, { tokens: number; at: number }>();

  constructor(private readonly rate: ChannelRate) {}

  take({ method, args, at }: Call): Fault | undefined {
    if (method !== "chat.postMessage") return undefined;
    const { everyMs, burst } = this.rate;
    const last = this.buckets.get(args.channel) ?? { tokens: burst, at };
    const tokens = Math.min(burst, last.tokens + (at - last.at) / everyMs);
    if (tokens < 1) return { kind: "rate-limit", retryAfterSeconds: Math.ceil(((1 - tokens) * everyMs) / 1000) };
    this.buckets.set(args.channel, { tokens: tokens - 1, at });
    return undefined;
  }
}
