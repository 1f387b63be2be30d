/** Resolves at the first SIGTERM or SIGINT. Later ones are ignored, since `npm start` passes on a Ctrl-C of its own. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => resolve());
  });
}

/** Exits even if a peer that has gone silent still holds a socket open. */
export function exitSoon(): void {
  setTimeout(() => process.exit(), 1_000).unref();
}
