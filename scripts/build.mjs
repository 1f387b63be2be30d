// Compiles the bot and the demo page into dist/.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin", "tsc");

rmSync("dist", { recursive: true, force: true });
for (const project of [".", "src/sandbox/page"])
  execFileSync(process.execPath, [tsc, "-p", project], { stdio: "inherit" });
cpSync("src/sandbox/page", "dist/sandbox/page", {
  recursive: true,
  filter: (path) => statSync(path).isDirectory() || /\.(html|css)$/.test(path),
});
chmodSync("dist/cli/main.js", 0o755);
writeFileSync("dist/.built", "");
