import { exec } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { skipWithoutBrowser, visitDemo } from "../support/browser.ts";
import { found } from "../support/world.ts";

test.skipIf(skipWithoutBrowser())(
  "the demo's curl line works as printed, and its block shows on the page",
  async () => {
    const { demo, sees, shoot } = await visitDemo();
    const [, line] = await found(() => /^(curl .*)\n/m.exec(demo.stdout));
    const { stdout } = await promisify(exec)(line, { env: { PATH: process.env.PATH } });
    const { id, status } = JSON.parse(stdout);
    expect(status).toBe("applied");
    await sees(new RegExp(`Blocked.*scripted.fraud@example.com.*the client backoffice.*${id}`, "s"));
    await shoot("api");
  },
);
