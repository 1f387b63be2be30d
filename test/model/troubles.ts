// Turns a story's trouble into faults at the stand-ins. They strike only the bot's jobs, which retry on the story's clock.
import { lengthOf } from "./promises.ts";

const CALLS = { create: /^create/, delete: /^delete/, read: /^list(-item)?$/, any: /./ };
const DOWN = { kind: "status", status: 503 };
const LOST = { kind: "drop", afterWrite: true };

/** The spells that outlast an action: they strike every call, whoever makes it, until the clock has passed their end. */
export class Spells {
  downUntil = 0;
  emptyUntil = 0;

  constructor({ gateway, clock }) {
    gateway.fail({ when: (call) => clock.at < this.downUntil && !namesLists(call), times: Infinity, fault: DOWN });
    Object.defineProperty(gateway.switches, "listsEmpty", { get: () => clock.at < this.emptyUntil });
  }

  get end() {
    return Math.max(this.downUntil, this.emptyUntil);
  }
}

/** Naming v2's lists has retries of its own, on the real clock. */
const namesLists = ({ version, action }) => version === "v2" && action === "list";

export function gatewayTrouble({ stage, spells, late }, { call, skip, fault, spell, outage }) {
  let calls = 0;
  let strikes = 0;
  return (request) => {
    stage.gateway.switches.credentialsValid = true;
    if (namesLists(request)) return undefined;
    if (strikes > 0 && fault === "lost reply, then down") return spell === "once" && strikes++ > 1 ? undefined : DOWN;
    if (!CALLS[call].test(request.action) || calls++ < skip) return undefined;
    if (strikes++ > 0 && (spell === "once" || /killed|late/.test(fault))) return undefined;

    if (outage && strikes === 1) spells.downUntil = stage.clock.at + lengthOf(outage);
    if (fault === "refused") stage.gateway.switches.credentialsValid = false;
    if (fault.startsWith("killed")) stage.kill();
    if (fault === "lands late" && request.action === "create") late.push(request.body);
    if (/down$|late|before/.test(fault) && !fault.startsWith("lost")) return DOWN;
    return fault.startsWith("lost") ? LOST : undefined;
  };
}

const SLACK_FAULTS = {
  down: DOWN,
  "lost reply": { kind: "drop", afterEffect: true },
  "rate limit": { kind: "rate-limit", retryAfterSeconds: 1 },
  "unknown refusal": { kind: "error", error: "never_seen_before" },
};

export function slackTrouble(stage, { skip, fault }) {
  let calls = 0;
  return ({ method }) => {
    if (!/^chat\.|^response_url/.test(method) || calls++ !== skip) return undefined;
    if (fault === "killed after") stage.kill();
    return SLACK_FAULTS[fault];
  };
}
