const REMEMBERED = 4096;

/**
 * Most columns repeat a few cells, so this saves the work and lets their rows share one result. It never evicts:
 * in a column of unique cells, each result would live just long enough to reach the old heap and swell it.
 */
export function memoized<T>(read: (cell: string) => T): (cell: string) => T {
  const known = new Map<string, { result: T }>();
  return (cell) => {
    const hit = known.get(cell);
    if (hit) return hit.result;
    const result = read(cell);
    if (known.size < REMEMBERED) known.set(cell, { result });
    return result;
  };
}
