import { once } from "node:events";
import { createServer } from "node:net";
import { Client } from "undici";
import { fail, pass, type Result } from "../../core/checks.ts";
import { codeOf } from "../../core/log.ts";
import type { Settings } from "../../core/settings.ts";

/** Where a running bot answers on each port, and something that only its answer holds. */
const SIGNS_OF_THE_BOT = {
  PORT: { path: "/readyz", sign: /"database":(true|false),"slack":/ },
  METRICS_PORT: { path: "/metrics", sign: /^# HELP fraudlist_/m },
};
/** A bot takes up to two seconds to say whether it is ready. */
const ANSWER_DEADLINE_MS = 3_000;

type PortSetting = keyof typeof SIGNS_OF_THE_BOT;

export async function checkPorts(settings: Settings): Promise<Result[]> {
  const checks = (["PORT", "METRICS_PORT"] as const).flatMap((name) => {
    const port = settings[name];
    return port === undefined ? [] : checkPort(name, port, settings.HOST);
  });
  return Promise.all(checks);
}

async function checkPort(name: PortSetting, port: number, host: string | undefined): Promise<Result> {
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen({ port, host }), "listening");
    await once(server.close(), "close");
    return pass(`${name}: the bot can listen on port ${port}`);
  } catch (error) {
    const code = codeOf(error);
    if (code === "EACCES") return fail(`${name}: this user may not listen on port ${port}. Choose one above 1023.`);
    if (code !== "EADDRINUSE") return fail(`HOST is not an address of this machine (${code}). Mend it, or unset it.`);
    return (await isTheBot(name, port, host))
      ? pass(`${name}: a fraudlist-bot is already running on port ${port}`)
      : fail(`${name}: another program is using port ${port}. Stop it, or choose another port.`);
  }
}

async function isTheBot(name: PortSetting, port: number, host = "0.0.0.0"): Promise<boolean> {
  const { path, sign } = SIGNS_OF_THE_BOT[name];
  const address = host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host;
  const client = new Client(`http://${address.includes(":") ? `[${address}]` : address}:${port}`);
  try {
    const { body } = await client.request({ method: "GET", path, signal: AbortSignal.timeout(ANSWER_DEADLINE_MS) });
    return sign.test(await body.text());
  } catch {
    // Whatever holds the port does not answer as the bot does.
    return false;
  } finally {
    await client.destroy();
  }
}
