// Installs and builds whatever is missing or stale, so that one command works on a fresh clone.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
// Standard output is kept for the command that follows.
const run = (command) => execSync(command, { stdio: ["ignore", process.stderr, process.stderr] });

// Not `npm ci`, which would delete a working install before finding that it cannot fetch a new one.
if (changedAt("package-lock.json") > changedAt("node_modules/.package-lock.json"))
  run("npm install --include=dev --no-save");

const sources = existsSync("src") ? readdirSync("src", { recursive: true }) : [];
if (sources.some((path) => changedAt(join("src", path)) > changedAt("dist/.built"))) run("npm run build");
