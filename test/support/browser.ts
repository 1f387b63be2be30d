import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

const COMMANDS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"];

// Left alone, Chromium calls home as it starts. The tests need nothing but loopback.
const FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];

const NOT_FOUND = `no browser on PATH (looked for ${COMMANDS.join(", ")})`;

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return COMMANDS.flatMap((command) => folders.map((folder) => join(folder, command))).find(isExecutable);
}

/** For `describe.skipIf`. In CI a missing browser is a failure, so that the page cannot go untested unnoticed. */
export function skipWithoutBrowser(): boolean {
  if (process.env.CI !== undefined || findChromium()) return false;
  process.stderr.write(`Skipping the browser tests: ${NOT_FOUND}.\n`);
  return true;
}

export async function launchBrowser(): Promise<Browser> {
  const executablePath = findChromium();
  if (!executablePath) throw new Error(`Install Chromium: ${NOT_FOUND}.`);
  return chromium.launch({ executablePath, args: FLAGS });
}
