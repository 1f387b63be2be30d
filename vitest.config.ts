import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // Loading the bot costs more than most files' tests do, so each worker loads it once.
    isolate: false,
    setupFiles: "test/support/time.ts",
    testTimeout: 90_000,
    hookTimeout: 60_000,
    // Most tests wait on timers and sockets, so more files than cores can run at once.
    maxWorkers: 4,
    expect: { poll: { timeout: 20_000, interval: 20 } },
  },
});
