import type { ChannelLimit } from "./channel-limit.ts";

export interface Call {
  /** A Web API method, or `response_url`, `file_upload` or `file_download`. */
  method: string;
  args: Record<string, unknown>;
  at: number;
  /** Set if it was answered with a 429. */
  wasRateLimited?: boolean;
}

/** With `afterEffect`, Slack does the work and only its reply goes wrong. */
export type Fault =
  | { kind: "error"; error: string }
  | { kind: "status"; status: number; afterEffect?: boolean }
  | { kind: "rate-limit"; retryAfterSeconds: number }
  | { kind: "drop"; afterEffect?: boolean }
  | { kind: "hang" }
  | { kind: "delay"; ms: number };

export interface FaultRule {
  method?: string | string[];
  when?: (call: Call) => boolean;
  times?: number;
  fault: Fault;
}

export type FaultChooser = (call: Call) => Fault | undefined;

/** What stands between the bot and Slack: latency, and the faults that a test has asked for. */
export class Faults {
  chooser: FaultChooser | null = null;
  channelLimit: ChannelLimit | null = null;
  private readonly timesLeft = new Map<FaultRule, number>();

  constructor(public latencyMs: number) {}

  add(rule: FaultRule): () => void {
    const own = { ...rule };
    this.timesLeft.set(own, rule.times ?? 1);
    return () => this.timesLeft.delete(own);
  }

  take(call: Call): Fault | undefined {
    for (const [rule, times] of this.timesLeft) {
      const methodMatches = [rule.method ?? call.method].flat().includes(call.method);
      if (times > 0 && methodMatches && (rule.when?.(call) ?? true)) {
        this.timesLeft.set(rule, times - 1);
        return rule.fault;
      }
    }
    return this.chooser?.(call) ?? this.channelLimit?.take(call);
  }
}
