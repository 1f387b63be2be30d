/** Seeded, so that a seed is the same traffic on every machine. */
export function seeded(seed) {
  let state = seed >>> 0;
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
  const between = (low, high) => low + next() * (high - low);
  return {
    between,
    chance: (probability) => next() < probability,
    whole: (low, high) => Math.floor(between(low, high + 1)),
    /** As likely to be in one decade as in another. */
    scale: (low, high) => low * (high / low) ** next(),
    pick: (choices) => choices[Math.floor(next() * choices.length)],
    /** The first choices far more often than the last. */
    favour: (choices) => choices[Math.floor(next() ** 2.5 * choices.length)],
    /** The wait for the next of events that come independently. */
    gap: (mean) => -mean * Math.log(1 - next()),
  };
}
