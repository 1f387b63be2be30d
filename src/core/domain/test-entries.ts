// The entries that `selftest` makes. It has no database, so a running bot knows them only by what they are.
import type { Entry } from "./entry.ts";
import { MINUTE_MS } from "./expiry.ts";

export const LIFETIME_MINUTES = 5;
export const TAG_LENGTH = 16;

const ADDRESS = new RegExp(`^fraudlist-selftest-[a-z]{${TAG_LENGTH}}-\\d{1,3}@example\\.com$`);

export function testAddress(tag: string, number: number): string {
  return `fraudlist-selftest-${tag}-${number}@example.com`;
}

/** Anyone can make such an entry, but a block of minutes on an address that nobody has protects nothing. */
export function isTestEntry({ list, field, value, createdAt, expiresAt }: Entry, now: number): boolean {
  const lastsMs = (expiresAt ?? Infinity) - Math.max(createdAt ?? 0, now);
  return (
    list.role === "block" && field === "email" && ADDRESS.test(value) && lastsMs <= 2 * LIFETIME_MINUTES * MINUTE_MS
  );
}
