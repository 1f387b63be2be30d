import { setTimeout as sleep } from "node:timers/promises";
import { medianOf, onStage, percentile, until } from "./stage.mjs";

const SIZE = Number(process.env.BENCH_BULK_ENTRIES ?? 100_000);
const RATE = 10;
const LEAVER = "leaver@example.com";
const figure = (number) => number.toLocaleString("en");

function withEntries(count, env, work) {
  const prepare = ({ gateway }) => {
    for (let n = 0; n < count; n += 1) {
      const terms = { description: `Chargeback case ${n}`, createdBy: LEAVER, createdAt: Date.now() - 86_400_000 };
      gateway.addEntry({ list: "reject", field: "customer_email", value: `bulk${n}@example.com`, ...terms });
    }
  };
  return onStage({ env, prepare }, work);
}

async function preview({ operator, type }, count) {
  await type(`/fraudlist remove by:${LEAVER}`);
  const answer = await until(() => operator.privateMessages.find(({ text }) => /Preview:|⚠️/.test(text)));
  const expected = count > 100_000 ? "more than 100,000" : `remove ${figure(count)} entries`;
  if (!answer.text.includes(expected)) throw new Error(answer.text);
  return answer;
}

/** The mirror is off, or its first sync would count as the preview's work. */
function costOfPreview(count) {
  return withEntries(count, { FRAUDLIST_SYNC_INTERVAL: "off" }, async (stage) => {
    const before = await stage.usage();
    await preview(stage, count);
    const { cpuMs, peakMb } = await stage.usage();
    return { cpuSeconds: (cpuMs - before.cpuMs) / 1_000, peakMb };
  });
}

async function secondsToRemove(stage, count) {
  const shown = await preview(stage, count);
  const startedAt = performance.now();
  await stage.operator.click(shown, "Confirm");
  await until(() => stage.slack.messages.find(({ text }) => text.includes(`Removed ${figure(count)} entries`)));
  return (performance.now() - startedAt) / 1_000;
}

async function blocksDuringRemoval(stage, count) {
  const { gateway, timeToEntry } = stage;
  const paced = async (value) => (await Promise.all([timeToEntry(value), sleep(1_530)]))[0];
  const idle = await medianOf(3, (n) => paced(`idle${n}@example.com`));
  const deletes = () => gateway.calls.filter(({ action }) => action === "delete").length;
  const removing = secondsToRemove(stage, count);
  await until(deletes);
  const busy = [];
  while (deletes() < count - RATE) busy.push(await paced(`busy${busy.length}@example.com`));
  await removing;
  return { idle, busy: percentile(busy, 0.5) };
}

export async function bulk(report) {
  const [small, large] = [await costOfPreview(SIZE / 10), await costOfPreview(SIZE)];
  const sizes = `${figure(SIZE)} entries, against ${figure(SIZE / 10)}`;
  report.ratio(`CPU to preview ${sizes}`, large.cpuSeconds, small.cpuSeconds, "s", 12);
  report.limit(`Peak memory for a preview of ${figure(SIZE)}`, large.peakMb, "MB", 300);
  if (SIZE === 100_000)
    report.limit("Peak memory to refuse one entry more", (await costOfPreview(SIZE + 1)).peakMb, "MB", 300);

  const count = Math.min(400, Math.max(150, SIZE / 100));
  const env = { SOLIDGATE_RATE_LIMIT: String(RATE) };
  const seconds = await withEntries(count, env, (stage) => secondsToRemove(stage, count));
  report.ratio(
    `Time to remove ${count}, against a call each at the rate limit of ${RATE}`,
    seconds,
    count / RATE,
    "s",
    1.2,
  );
  const { idle, busy } = await withEntries(count, env, (stage) => blocksDuringRemoval(stage, count));
  report.ratio("Median `/block` during that, against none running", busy, idle, "ms", 1.2);
}
