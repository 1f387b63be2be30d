import type { Server } from "node:http";
import { type WebSocket, WebSocketServer } from "ws";
import { z } from "zod";
import { jsonOrText } from "../api/request.ts";
import { APP } from "../directory.ts";
import { ACK_DEADLINE_MS, type Ack, type Envelope } from "./envelope.ts";

const PING_INTERVAL_MS = 10_000;
const GOODBYE_MS = 200;
const GOING_AWAY = 1001;

const ackFrame = z.object({ envelope_id: z.string(), payload: z.record(z.string(), z.unknown()).default({}) });

export type RefreshReason = "warning" | "refresh_requested";

/** Socket Mode: each envelope goes to one of the open connections, and only an ack on that one counts. */
export class SocketTransport {
  private readonly server: WebSocketServer;
  private readonly pinger: NodeJS.Timeout;
  /** Oldest first, since a redelivery can overlap the first attempt. */
  private readonly awaitingAck = new Set<{ id: string; socket: WebSocket; settle(ack: Ack): void }>();
  private sent = 0;

  constructor(server: Server, path: string) {
    this.server = new WebSocketServer({ server, verifyClient: ({ req }, accept) => accept(req.url === path) });
    this.server.on("connection", (socket) => this.greet(socket));
    this.pinger = setInterval(() => {
      for (const socket of this.sockets) socket.ping();
    }, PING_INTERVAL_MS).unref();
  }

  get sockets(): WebSocket[] {
    return [...this.server.clients].filter((socket) => socket.readyState === socket.OPEN);
  }

  async send({ id, type, payload, retries }: Envelope): Promise<Ack> {
    const { sockets } = this;
    const socket = sockets[this.sent++ % sockets.length];
    if (!socket) return null;
    const isEvent = type === "events_api";
    const retry = isEvent && { retry_attempt: retries, retry_reason: retries > 0 ? "timeout" : "" };
    socket.send(JSON.stringify({ envelope_id: id, type, payload, accepts_response_payload: !isEvent, ...retry }));
    return this.nextAck(id, socket);
  }

  refresh(reason: RefreshReason, closeAfterMs: number): void {
    for (const socket of this.sockets) {
      socket.send(JSON.stringify({ type: "disconnect", reason }));
      setTimeout(() => socket.close(GOING_AWAY), closeAfterMs).unref();
    }
  }

  drop(): void {
    for (const socket of this.server.clients) socket.terminate();
  }

  /** Says goodbye first: a client logs an error when its connection is simply cut. */
  async close(): Promise<void> {
    clearInterval(this.pinger);
    for (const socket of this.sockets) socket.close(GOING_AWAY);
    const impatience = setTimeout(() => this.drop(), GOODBYE_MS);
    await new Promise((resolve) => this.server.close(resolve));
    clearTimeout(impatience);
    for (const { settle } of this.awaitingAck) settle(null);
  }

  private nextAck(id: string, socket: WebSocket): Promise<Ack> {
    return new Promise((resolve) => {
      const settle = (ack: Ack): void => {
        clearTimeout(deadline);
        this.awaitingAck.delete(waiter);
        resolve(ack);
      };
      const deadline = setTimeout(settle, ACK_DEADLINE_MS, null);
      const waiter = { id, socket, settle };
      this.awaitingAck.add(waiter);
    });
  }

  private greet(socket: WebSocket): void {
    socket.on("error", () => socket.terminate());
    socket.on("message", (data) => this.receive(socket, String(data)));
    const hello = { type: "hello", num_connections: this.sockets.length, connection_info: { app_id: APP.id } };
    socket.send(JSON.stringify(hello));
  }

  private receive(socket: WebSocket, text: string): void {
    const frame = ackFrame.safeParse(jsonOrText(text)).data;
    if (!frame) return;
    const waiter = [...this.awaitingAck].find((each) => each.id === frame.envelope_id && each.socket === socket);
    waiter?.settle({ body: Object.keys(frame.payload).length > 0 ? frame.payload : undefined });
  }
}
