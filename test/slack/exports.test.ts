import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { withSpool } from "../../src/core/csv/spool.ts";
import { startRig } from "../support/bot.ts";

const SLOW_UPLOAD = { method: "file_upload", times: 2, fault: { kind: "delay", ms: 2_000 } };

test("a person's second export is told to wait, and is taken once the first has come", async () => {
  const { operator, slack, plant } = await startRig();
  plant("a@example.com");
  slack.fail({ ...SLOW_UPLOAD, times: 1 });
  await operator.ask("/fraudlist export", "Exporting");
  await operator.ask("/fraudlist history export", /still being made.*Wait/);
  expect(String((await operator.told("Your export")).files[0].content)).toContain("a@example.com");
  expect((await operator.ask("/fraudlist export")).text).toContain("Exporting");
});

test("whoever sees their file can ask for the next, though Slack has not yet answered the bot", async () => {
  const { operator, slack } = await startRig();
  slack.fail({ method: "files.completeUploadExternal", times: 1, fault: { kind: "drop", afterEffect: true } });
  await operator.ask("/fraudlist export", "Exporting");
  await operator.told("Your export");
  expect((await operator.ask("/fraudlist export")).text).toContain("Exporting");
});

test("a third person's export waits in line, and then comes", async () => {
  const { operator, colleague, approver, slack } = await startRig();
  slack.fail(SLOW_UPLOAD);
  await Promise.all([operator, colleague].map((person) => person.ask("/fraudlist export", "Exporting")));
  await approver.ask("/fraudlist export", "in line");
  await approver.told("Your export");
  const steps = slack.calls.map(({ method }) => method).filter((method) => method.startsWith("files."));
  expect(steps[2]).toBe("files.completeUploadExternal");
});

test("a spool can be read twice, and never shows in the temporary folder", async () => {
  const folder = mkdtempSync(join(tmpdir(), "spool-"));
  vi.stubEnv("TMPDIR", folder);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });
  const parts = [Buffer.alloc(100_000, "a"), Buffer.alloc(70_001, "b")];
  const whole = Buffer.concat(parts);
  const spent = await withSpool(parts, async (spool) => {
    expect(readdirSync(folder)).toEqual([]);
    expect(spool.length).toBe(whole.length);
    for (const _ of [1, 2]) expect((await buffer(spool.stream())).equals(whole)).toBe(true);
    return spool;
  });
  await expect(buffer(spent.stream())).rejects.toThrow("closed");
});
