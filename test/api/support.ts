import { startRig } from "../support/bot.ts";
import { steppingThrough } from "../support/time.ts";

export const ZOE = "zoe@example.com";

export const tokenOf = (name) => `token-of-${name}-`.padEnd(40, "x");

/** The settings for clients that are given as in FRAUDLIST_API_CLIENTS. */
export function clientsEnv(...clients) {
  const names = clients.map((client) => client.split(":")[0]);
  const tokens = names.map((name) => [`FRAUDLIST_API_TOKEN_${name.toUpperCase()}`, tokenOf(name)]);
  return { FRAUDLIST_API_CLIENTS: clients.join(), FRAUDLIST_API_RATE: "1000", ...Object.fromEntries(tokens) };
}

export const CLIENTS = clientsEnv("soar:operator:U0OPERATOR", "desk:requester:U0COLLEAGUE", "siem:viewer:U0OPERATOR");

export const emails = (...all) => all.map((value) => ({ field: "email", value }));
export const asking = (action, value = ZOE, more = {}) => ({
  action,
  values: emails(...[value].flat()),
  ...(action !== "unblock" && { expiry: "7d" }),
  ...more,
});

export async function callApi(port, token, path, body, headers = {}) {
  const response = await fetch(`http://127.0.0.1:${port}/api/v1${path}`, {
    method: body === undefined ? "GET" : "POST",
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json", ...headers },
    body: typeof body === "object" ? JSON.stringify(body) : body,
  });
  return { status: response.status, headers: response.headers, body: await response.json() };
}

/** A client of the rig's bot, which calls each replica in turn. */
export function clientOf({ bots }, name, token = tokenOf(name)) {
  let calls = 0;
  const call = (...args) => steppingThrough(callApi(bots[calls++ % bots.length].port, token, ...args));
  return {
    call,
    send: (body, headers) => call("/changes", body, headers),
    /** The change, once it has come to rest. */
    ask: async (...args) => (await call("/changes", asking(...args), { prefer: "wait=25" })).body,
    get: async (id) => (await call(`/changes/${id}`)).body,
    lookUp: async (values) => (await call("/lookups", { values })).body.results,
  };
}

export async function startApi({ env, ...options } = {}) {
  const rig = await startRig({ ...options, env: { ...CLIENTS, ...env } });
  return { ...rig, ...Object.fromEntries(["soar", "desk", "siem"].map((name) => [name, clientOf(rig, name)])) };
}
