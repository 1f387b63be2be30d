import type { Call, Controls, Fault, FaultRule } from "./types.ts";

/** Decides what goes wrong with a call: a rule first, then `faultFor`, then the account's rate limit. */
export class Faults {
  readonly #controls: Controls;
  readonly #rules = new Set<FaultRule & { times: number }>();
  /** When each call of the last second was admitted. */
  readonly #admitted: Record<"v1" | "v2", number[]> = { v1: [], v2: [] };

  constructor(controls: Controls) {
    this.#controls = controls;
  }

  add(rule: FaultRule): () => void {
    const armed = { ...rule, times: rule.times ?? 1 };
    this.#rules.add(armed);
    return () => void this.#rules.delete(armed);
  }

  for(call: Call): Fault | undefined {
    return this.#byRule(call) ?? this.#controls.faultFor?.(call) ?? this.#byRateLimit(call);
  }

  #byRule(call: Call): Fault | undefined {
    for (const rule of this.#rules) {
      if (rule.times <= 0 || !applies(rule, call)) continue;
      rule.times -= 1;
      return rule.fault;
    }
    return undefined;
  }

  #byRateLimit({ version }: Call): Fault | undefined {
    const { rateLimit } = this.#controls.switches;
    if (rateLimit === null) return undefined;
    const api = version === "v2" ? "v2" : "v1";
    const now = performance.now();
    const recent = this.#admitted[api].filter((at) => at > now - 1000);
    this.#admitted[api] = recent;
    if (recent.length + 1 > Math.max(1, rateLimit)) {
      return { kind: "rate-limit", retryAfterMs: Math.ceil((recent[0] ?? now) + 1000 - now) };
    }
    recent.push(now);
    return undefined;
  }
}

function applies({ action, version, when }: FaultRule, call: Call): boolean {
  return (
    (action === undefined || [action].flat().includes(call.action)) &&
    (version === undefined || version === call.version) &&
    (when?.(call) ?? true)
  );
}
