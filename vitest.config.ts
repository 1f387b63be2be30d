import { resolve } from "node:path";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** These take longest. Started late, one of them would run on alone at the end. */
const startsFirst = ({ moduleId }: TestSpecification): number => Number(/\/test\/(faults|model|e2e)\//.test(moduleId));

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((a, b) => startsFirst(b) - startsFirst(a));
  }
}

export default defineConfig({
  // Tests name the source, and run what was built from it. Node loads and runs that faster than Vitest's own runner.
  resolve: { alias: [{ find: /^.*\/src\/(.*)\.ts$/, replacement: `${resolve("dist")}/$1.js` }] },
  test: {
    server: { deps: { external: [/\/dist\//] } },
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // Loading the bot costs more than most files' tests do, so each worker loads it once.
    isolate: false,
    setupFiles: "test/support/setup.ts",
    sequence: { sequencer: LongestFirst },
    testTimeout: 90_000,
    hookTimeout: 60_000,
    // Tests of another process wait in real time, so more files than cores can run at once.
    maxWorkers: 6,
    expect: { poll: { timeout: 20_000, interval: 20 } },
  },
});
