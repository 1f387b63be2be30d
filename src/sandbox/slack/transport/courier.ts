import { randomUUID } from "node:crypto";
import type { Wire } from "../wire.ts";
import type { Envelope } from "./envelope.ts";
import type { HttpTransport } from "./http.ts";
import type { SocketTransport } from "./socket.ts";

export interface Delivery {
  /** Whether the bot acknowledged it within three seconds. */
  acked: boolean;
  ackMs: number;
  /** What the ack carried, if anything. */
  body: unknown;
  redeliver(): Promise<Delivery>;
}

type AckHandler = (body: unknown) => void;

/** The result of something that Slack does not tell the bot about. */
export const NOT_DELIVERED: Delivery = {
  acked: false,
  ackMs: 0,
  body: undefined,
  redeliver: async () => NOT_DELIVERED,
};

/** Takes payloads to the bot: over HTTP if it has request URLs, otherwise over a socket. */
export class Courier {
  constructor(
    readonly http: HttpTransport,
    readonly socket: SocketTransport,
  ) {}

  deliver(type: Envelope["type"], payload: Wire, onAck?: AckHandler): Promise<Delivery> {
    return this.send({ id: randomUUID(), type, payload, retries: 0 }, onAck);
  }

  private async send(envelope: Envelope, onAck?: AckHandler): Promise<Delivery> {
    const startedAt = performance.now();
    const ack = await (this.http.urls.length > 0 ? this.http : this.socket).send(envelope);
    const ackMs = performance.now() - startedAt;
    if (ack) onAck?.(ack.body);
    return {
      acked: ack !== null,
      ackMs,
      body: ack?.body,
      redeliver: () => this.send({ ...envelope, retries: envelope.retries + 1 }, onAck),
    };
  }
}
