import { WebClient } from "@slack/web-api";
import { SolidgateV1 } from "../../dist/index.js";
import { CHANNEL, medianOf, onStage } from "./stage.mjs";

const RUNS = 30;

/** What one bare call to each stand-in takes. */
export async function roundTrips({ settings, timeToAnswer }) {
  const v1 = new SolidgateV1({
    publicKey: settings.SOLIDGATE_PUBLIC_KEY,
    secretKey: settings.SOLIDGATE_SECRET_KEY,
    baseUrl: settings.SOLIDGATE_V1_URL,
    rateLimit: 1_000,
  });
  const gatewayMs = await medianOf(RUNS, async () => {
    const startedAt = performance.now();
    await v1.listPage({}, { size: 1 });
    return performance.now() - startedAt;
  });
  await v1.close();
  // Like the bot's answer, it is timed until the message shows, not until Slack's reply is back.
  const web = new WebClient(settings.SLACK_BOT_TOKEN, { slackApiUrl: settings.SLACK_API_URL });
  const posts = [];
  const post = async () => posts.push(web.chat.postMessage({ channel: CHANNEL, text: "plain" }));
  const slackMs = await medianOf(RUNS, () => timeToAnswer(post, /plain/));
  await Promise.all(posts);
  return { gatewayMs, slackMs };
}

export function latency(report) {
  const prepare = ({ gateway }) => {
    for (const name of ["A", "B", "C", "D"]) gateway.addList({ name, field: "customer_email" });
  };
  const env = (gateway) => ({ SOLIDGATE_API_KEY: gateway.env.SOLIDGATE_API_KEY, FRAUDLIST_BLOCK_LISTS: "A" });
  return onStage({ env, prepare }, async ({ settings, type, timeToAnswer, timeToEntry }) => {
    const { gatewayMs, slackMs } = await roundTrips({ settings, timeToAnswer });

    const lookupMs = await medianOf(RUNS, (n) => timeToAnswer(() => type(`/lookup a${n}@example.com`), /Not listed/));
    report.ratio(
      "`/lookup` over v1 and four v2 lists, against a gateway call and a Slack call",
      lookupMs,
      gatewayMs + slackMs,
      "ms",
      1.15,
    );
    const blockMs = await medianOf(RUNS, (n) => timeToEntry(`b${n}@example.com`));
    report.ratio("`/block` until the entry exists, against a gateway round trip", blockMs, gatewayMs, "ms", 2.2);
  });
}
