import { setTimeout as sleep } from "node:timers/promises";
import { textOf } from "../../dist/sandbox/slack/index.js";
import { medianOf, onStage, percentile, until } from "./stage.mjs";

async function importRows({ slack, gateway, operator, type, usage }, count) {
  const rows = Array.from({ length: count }, (_, n) => `import${n}@example.com,90d,Chargeback case ${n}`);
  const content = Buffer.from(["email,expires,reason", ...rows].join("\n"));
  // The check of the keys and the mirror's first sync are not the import's.
  await until(() => gateway.calls.length >= 2);
  const [before, earlierCalls] = [await usage(), gateway.calls.length];
  await type("/fraudlist import");
  await until(() => operator.modal);
  await operator.submit({ File: { name: "rows.csv", content } });
  const preview = await until(() => operator.privateMessages.find(({ text }) => text.includes("Import preview")));
  const startedAt = performance.now();
  await operator.click(preview, "Import");
  const message = await until(() => slack.messages.find(({ text }) => text.includes("📥 Imported")));
  const seconds = (performance.now() - startedAt) / 1_000;
  if (!textOf(message).includes(`${count.toLocaleString("en")} added`)) throw new Error(textOf(message));
  const { cpuMs, peakMb } = await usage();
  const calls = (action) => gateway.calls.slice(earlierCalls).filter((call) => call.action === action).length;
  return {
    seconds,
    peakMb,
    cpuSeconds: (cpuMs - before.cpuMs) / 1_000,
    creates: calls("create"),
    reads: calls("list"),
  };
}

const atRate = (rate, work) => onStage({ env: { SOLIDGATE_RATE_LIMIT: String(rate) } }, work);

async function peopleDuringImport(stage) {
  const { slack, type, timeToAnswer, timeToEntry } = stage;
  const lookUp = (n) => timeToAnswer(() => type(`/lookup 203.0.113.${n % 256}`), /Not listed/);
  const idle = {
    lookup: await medianOf(5, lookUp),
    block: await medianOf(5, (n) => timeToEntry(`idle${n}@example.com`)),
  };
  const busy = { lookup: [], block: [], acks: [] };
  let isImporting = true;
  const meanwhile = async (pauseMs, act) => {
    for (let n = 0; isImporting; n += 1) await Promise.all([act(n), sleep(pauseMs)]);
  };
  const acks = [];
  const people = Promise.all([
    meanwhile(50, () => acks.push(slack.as("U0COLLEAGUE").command("/fraudlist help", { channel: "C0TEAM" }))),
    meanwhile(1_000, async (n) => busy.lookup.push(await lookUp(n))),
    meanwhile(1_000, async (n) => busy.block.push(await timeToEntry(`busy${n}@example.com`))),
  ]);
  await importRows(stage, 100_000);
  isImporting = false;
  await people;
  return { idle, busy, ackMs: (await Promise.all(acks)).map(({ ackMs }) => ackMs) };
}

export async function imports(report) {
  const paced = await atRate(10, (stage) => importRows(stage, 10_000));
  report.limit("Create calls for 10,000 rows on v1", paced.creates, "", 100);
  report.limit("Reads of the list for them, preview included", paced.reads, "", 2);
  report.ratio("Time to write them, against 100 calls at the rate limit of 10", paced.seconds, 10, "s", 1.2);

  const [small, large] = [
    await atRate(25, (stage) => importRows(stage, 10_000)),
    await atRate(25, (stage) => importRows(stage, 100_000)),
  ];
  report.ratio("CPU to import 100,000 rows, against 10,000", large.cpuSeconds, small.cpuSeconds, "s", 12);
  report.limit("Peak memory for 100,000 rows", large.peakMb, "MB", 300);

  const { idle, busy, ackMs } = await atRate(25, peopleDuringImport);
  report.limit("99th percentile of acks during that import", percentile(ackMs, 0.99), "ms", 250);
  report.ratio("Median `/block` during it, against none running", percentile(busy.block, 0.5), idle.block, "ms");
  report.ratio("Median `/lookup` during it, against none running", percentile(busy.lookup, 0.5), idle.lookup, "ms");
}
