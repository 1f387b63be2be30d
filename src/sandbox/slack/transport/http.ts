import { createHmac } from "node:crypto";
import { Agent, request } from "undici";
import { jsonOrText } from "../api/request.ts";
import { ACK_DEADLINE_MS, type Ack, type Envelope } from "./envelope.ts";

function encode({ type, payload }: Envelope): string {
  if (type === "events_api") return JSON.stringify(payload);
  if (type === "interactive") return new URLSearchParams({ payload: JSON.stringify(payload) }).toString();
  return new URLSearchParams(
    Object.entries(payload).map(([name, value]): [string, string] => [name, String(value)]),
  ).toString();
}

/** Delivers as signed POSTs, taking the request URLs in turn as a load balancer would. */
export class HttpTransport {
  urls: string[] = [];
  private readonly agent = new Agent();
  private sent = 0;

  constructor(private readonly signingSecret: string) {}

  async send(envelope: Envelope): Promise<Ack> {
    const url = this.urls[this.sent++ % this.urls.length];
    if (!url) return null;
    const body = encode(envelope);
    try {
      const response = await request(url, {
        method: "POST",
        headers: this.headersFor(envelope, body),
        body,
        dispatcher: this.agent,
        signal: AbortSignal.timeout(ACK_DEADLINE_MS),
      });
      const text = await response.body.text();
      return response.statusCode === 200 ? { body: text === "" ? undefined : jsonOrText(text) } : null;
    } catch {
      return null;
    }
  }

  async close(): Promise<void> {
    await this.agent.destroy();
  }

  private headersFor({ type, retries }: Envelope, body: string): Record<string, string> {
    // The real clock, even under a fake one: receivers compare it with their own to stop replays.
    const timestamp = String(Math.floor(Date.now() / 1000));
    const signature = createHmac("sha256", this.signingSecret).update(`v0:${timestamp}:${body}`).digest("hex");
    const isEvent = type === "events_api";
    return {
      "content-type": isEvent ? "application/json" : "application/x-www-form-urlencoded",
      "x-slack-request-timestamp": timestamp,
      "x-slack-signature": `v0=${signature}`,
      ...(isEvent && retries > 0 && { "x-slack-retry-num": String(retries), "x-slack-retry-reason": "http_timeout" }),
    };
  }
}
