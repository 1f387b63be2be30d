import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** The path of a file that lasts as long as the running test. */
export function savedFile(content: string | Uint8Array): string {
  const folder = mkdtempSync(join(tmpdir(), "fraudlist-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, "file");
  writeFileSync(path, content);
  return path;
}
