import { LRUCache } from "lru-cache";

const REMEMBERED = 4096;

/** Most columns repeat a few cells, so this saves the work and lets their rows share one result. */
export function memoized<T>(read: (cell: string) => T): (cell: string) => T {
  const cache = new LRUCache<string, { result: T }>({
    max: REMEMBERED,
    memoMethod: (cell) => ({ result: read(cell) }),
  });
  return (cell) => cache.memo(cell).result;
}
