import { once } from "node:events";
import type { Server } from "node:http";

/** Starts listening where only this machine can connect, and returns the origin. Port 0 means any free one. */
export async function listenOnLoopback(server: Server, port: number): Promise<string> {
  await once(server.listen({ port, host: "127.0.0.1", backlog: 4096 }), "listening");
  const address = server.address();
  if (address === null || typeof address === "string") throw new Error("The server has no TCP port");
  return `http://127.0.0.1:${address.port}`;
}
