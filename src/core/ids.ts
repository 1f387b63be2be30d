import { createHash, randomUUID } from "node:crypto";

/** 64 random bits, from the two ends of a UUID: Node makes those from a pool, far quicker than fresh bytes. */
export function newId(prefix: string): string {
  return `${prefix}_${randomUUID().replace(/^(\w+)-.*(\w{8})$/, "$1$2")}`;
}

export function digestOf(data: unknown): string {
  return createHash("sha256").update(JSON.stringify(data)).digest("hex").slice(0, 32);
}
