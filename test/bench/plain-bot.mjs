// The yardstick: ack, read the email, create, post. No store and no checks.
import { createHmac } from "node:crypto";
import { App, LogLevel } from "@slack/bolt";

const { env } = process;
const app = new App({
  token: env.SLACK_BOT_TOKEN,
  signingSecret: env.SLACK_SIGNING_SECRET,
  clientOptions: { slackApiUrl: env.SLACK_API_URL },
  logLevel: LogLevel.ERROR,
});

app.command("/block", async ({ ack, command, client }) => {
  await ack();
  const { user } = await client.users.info({ user: command.user_id });
  const item = {
    list_type: "reject",
    payment_field: "customer_email",
    field_value: command.text,
    created_by: user.profile.email,
  };
  const body = JSON.stringify({ items: [item] });
  const merchant = env.SOLIDGATE_PUBLIC_KEY;
  const signature = btoa(
    createHmac("sha512", env.SOLIDGATE_SECRET_KEY)
      .update(merchant + body + merchant)
      .digest("hex"),
  );
  const headers = { merchant, signature, "content-type": "application/json" };
  await (
    await fetch(`${env.SOLIDGATE_V1_URL}/fraud-prevention-list-items/create`, { method: "POST", headers, body })
  ).json();
  await client.chat.postMessage({ channel: command.channel_id, text: `Blocked ${command.text}` });
});

const server = await app.start({ port: 0, host: "127.0.0.1" });
console.log(JSON.stringify({ port: server.address().port, msg: "started" }));
