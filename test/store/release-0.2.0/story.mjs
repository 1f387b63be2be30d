// What people, rules and the Hub did on the release before it was killed. Each address is named for its state.
import { setTimeout as sleep } from "node:timers/promises";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const DOWN = { kind: "status", status: 503 };

export const COMMIT = "685bcf4";
export const ENV = {
  FRAUDLIST_SYNC_INTERVAL: "1s",
  FRAUDLIST_SWEEP_INTERVAL: "1s",
  FRAUDLIST_SIGNALS_CHANNEL: "C0WORK",
  FRAUDLIST_SIGNALS_POLL: "off",
  FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:30d",
  FRAUDLIST_AUTO_BLOCK_AUTHOR: "rules@staff.example",
  SOLIDGATE_WEBHOOK_PUBLIC_KEY: "wh_pk_sandbox",
  SOLIDGATE_WEBHOOK_SECRET_KEY: "wh_sk_sandbox_not_a_secret",
};
export const ACTS = [erase, editInHub, signal, request, interrupt];

export const orderOf = (name) => ({
  id: `ord_${name}`,
  status: "settle_ok",
  amount: 1999,
  currency: "USD",
  email: `${name}@example.com`,
});

/** Long enough for the mirror to sweep, confirm what it found and raise its alarm. */
async function sweep({ advance, rest }) {
  for (let round = 0; round < 5; round += 1) {
    advance(MINUTE);
    await sleep(1_200);
    await rest();
  }
}

async function edit({ type, click, rest, colleague }, name, answers) {
  await type(`/lookup ${name}@example.com`, colleague);
  await click(colleague, `${name}@`, "Edit");
  if (answers) await colleague.submit(answers).then(rest);
}

async function erase(stage) {
  const { type, click, approver } = stage;
  await type("/block mentions@example.com forever paid as Kim Berg");
  await type('/block cardholder "José García" forever');
  for (const value of ["gone@example.com", 'cardholder "Kim Berg"']) {
    await type(`/fraudlist erase ${value}`);
    await click(approver, "erase", "Approve");
    await sweep(stage);
  }
}

async function editInHub(stage) {
  const { gateway, plant, click, operator } = stage;
  const [restored, deleted] = [plant("hub-restored", null), plant("hub-deleted", null)];
  await sweep(stage);
  gateway.deleteEntry(restored.id);
  await sweep(stage);
  await click(operator, "hub-restored@", "Restore");
  gateway.deleteEntry(deleted.id);
  await sweep(stage);
  gateway.addEntry({ list: "pass", field: "customer_email", value: "hub-allowed@example.com" });
  await sweep(stage);
}

async function signal(stage) {
  const { gateway, bot, click, colleague } = stage;
  const signals = { "rule-undone": "fraud_alert", "rule-blocked": "fraud_alert", signalled: "chargeback" };
  for (const [id, [name, kind]] of Object.entries(signals).entries()) {
    gateway.addOrder(orderOf(name));
    await gateway.sendWebhook(bot.port, { kind, id: id + 1, orderId: `ord_${name}` });
    await sweep(stage);
    if (name === "rule-undone") await click(colleague, `${name}@`, "Undo");
  }
}

async function request(stage) {
  const { type } = stage;
  for (const name of ["shortening", "unblocking", "editing"]) await type(`/block ${name}@example.com 30d`);
  await edit(stage, "shortening", { Expiry: "1 hour" });
  await type("/unblock unblocking@example.com");
  await edit(stage, "unblocking", { Description: "edited while the unblock waits" });
}

async function interrupt(stage) {
  const { gateway, plant, advance, rest, clock } = stage;
  plant("exposed", clock.now() + 30 * DAY);
  const isOff = ({ body }) =>
    JSON.stringify(body).includes("exposed@") && gateway.entries({ value: "exposed@example.com" }).length === 0;
  gateway.fail({ action: "create", when: isOff, times: Infinity, fault: DOWN });
  await edit(stage, "exposed", { Description: "never written" });
  advance(16 * MINUTE);
  await sleep(1_200);
  await rest();
  await edit(stage, "editing");
}
