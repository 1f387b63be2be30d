import { atRate, BOT, onStage, PLAIN_BOT, percentile, until } from "./stage.mjs";

function underLoad(program, database) {
  return onStage({ program, database }, async ({ gateway, type, usage }) => {
    let [sent, stored] = [0, 0];
    gateway.onStored = () => (stored += 1);
    const send = async (perSecond, seconds) => {
      const acks = await atRate(perSecond, seconds, () => type(`/block a${sent++}@example.com`));
      // An ack that says "nothing was recorded" is no better than none.
      const missed = acks.filter(({ acked, body }) => !acked || body?.text).length;
      await until(() => stored >= sent - missed);
      return { times: acks.map(({ ackMs }) => ackMs), missed, peakMb: (await usage()).peakMb };
    };
    await send(50, 5);
    return { steady: await send(50, 20), surge: await send(500, 5) };
  });
}

export async function load(report) {
  const [bot, plain] = [await underLoad(BOT), await underLoad(PLAIN_BOT)];
  const median = ({ steady }) => percentile(steady.times, 0.5);
  report.ratio("Median ack at 50 `/block` a second, against the plain bot's", median(bot), median(plain), "ms");
  for (const [database, { surge }] of Object.entries({ SQLite: bot, PostgreSQL: await underLoad(BOT, "PostgreSQL") })) {
    const name = `99th percentile of acks at 500 a second for 5 seconds, on ${database}`;
    report.limit(name, percentile(surge.times, 0.99), "ms", 250);
    report.limit("Slowest ack at that load", Math.max(...surge.times), "ms", 3_000);
    report.limit("Commands not recorded at that load", surge.missed, "", 0);
  }
  report.ratio(
    "Peak memory at 50 a second, against the plain bot's",
    bot.steady.peakMb,
    plain.steady.peakMb,
    "MB",
    1.5,
  );
  report.ratio("Peak memory at 500 a second, against the plain bot's", bot.surge.peakMb, plain.surge.peakMb, "MB", 1.5);
}
