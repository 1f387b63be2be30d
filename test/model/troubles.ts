// Turns a story's trouble into faults at the stand-ins. They strike only the bot's jobs, which retry on the story's clock.
const CALLS = { create: /^create/, delete: /^delete/, read: /^list(-item)?$/, any: /./ };
const DOWN = { kind: "status", status: 503 };
const LOST = { kind: "drop", afterWrite: true };

export function gatewayTrouble(stage, { call, skip, fault, spell }, landLate) {
  let calls = 0;
  let strikes = 0;
  return (request) => {
    stage.gateway.switches.credentialsValid = true;
    // Naming v2's lists has retries of its own, on the real clock.
    if (request.version === "v2" && request.action === "list") return undefined;
    if (strikes > 0 && fault === "lost reply, then down") return spell === "once" && strikes++ > 1 ? undefined : DOWN;
    if (!CALLS[call].test(request.action) || calls++ < skip) return undefined;
    if (strikes++ > 0 && (spell === "once" || /killed|late/.test(fault))) return undefined;

    if (fault === "refused") stage.gateway.switches.credentialsValid = false;
    if (fault.startsWith("killed")) stage.kill();
    if (fault === "lands late" && request.action === "create") landLate(request.body);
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
