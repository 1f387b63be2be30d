import type { Call, Controls, Fault, FaultRule } from "./types.ts";

/** Decides what goes wrong with a call: a rule first, then `faultFor`, then the account's rate limit. */
export class Faults {
  readonly #controls: Controls;
  readonly #rules = new Set<FaultRule & { times: number }>();
  readonly #windows = { v1: { endsAt: 0, calls: 0 }, v2: { endsAt: 0, calls: 0 } };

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
    const window = this.#windows[version === "v2" ? "v2" : "v1"];
    const now = Date.now();
    if (now >= window.endsAt) Object.assign(window, { endsAt: now + 1000, calls: 0 });
    window.calls += 1;
    return window.calls > rateLimit ? { kind: "rate-limit", retryAfterMs: window.endsAt - now } : undefined;
  }
}

function applies({ action, version, when }: FaultRule, call: Call): boolean {
  return (
    (action === undefined || [action].flat().includes(call.action)) &&
    (version === undefined || version === call.version) &&
    (when?.(call) ?? true)
  );
}
