import { randomUUID } from "node:crypto";
import { fail, pass, type Result, warn } from "../../core/checks.ts";
import { withDeadline } from "../../core/clock.ts";
import { describeFailure, failureOf } from "../../core/domain/failure.ts";
import { READ_DEADLINE_MS } from "../../core/lists/catalog.ts";
import type { Settings } from "../../core/settings.ts";
import type { SolidgateV1 } from "../../solidgate/index.ts";
import type { OrderHost } from "../../solidgate/types.ts";

const HOSTS = {
  pay: { setting: "SOLIDGATE_PAY_URL", orders: "card orders" },
  gate: { setting: "SOLIDGATE_GATE_URL", orders: "PayPal and other non-card orders" },
};

export async function checkOrders(settings: Settings, v1: SolidgateV1 | undefined): Promise<Result[]> {
  if (!v1) return [];
  // Lists that are kept somewhere else mean a trial set-up, from which nothing should go to the live service unasked.
  const listsHost = new URL(settings.SOLIDGATE_V1_URL ?? "https://risks.solidgate.com").hostname;
  if (listsHost !== "risks.solidgate.com" && settings.SOLIDGATE_PAY_URL === undefined) {
    return [
      warn(
        "SOLIDGATE_V1_URL is changed but SOLIDGATE_PAY_URL is not, so orders would be read from Solidgate itself. They were not tried.",
      ),
    ];
  }
  const results = await Promise.all(v1.orderHosts.map((host) => checkHost(v1, host)));
  if (v1.orderHosts.includes("gate")) return results;
  return [
    ...results,
    warn(`SOLIDGATE_PAY_URL is changed, so ${HOSTS.gate.orders} are not found. Set SOLIDGATE_GATE_URL.`),
  ];
}

/** Asks for an order that cannot exist. Only the right address, with the right keys, says that it was not found. */
async function checkHost(v1: SolidgateV1, host: OrderHost): Promise<Result> {
  const { setting, orders } = HOSTS[host];
  const failure = await withDeadline(READ_DEADLINE_MS, (signal) =>
    v1.orderAt(host, `fraudlist-doctor-${randomUUID()}`, { signal }).then(() => null, failureOf),
  );
  if (failure === null || failure.kind === "not_found") return pass(`${setting}: ${orders} can be read`);
  const remedy =
    failure.kind === "credentials"
      ? "Check that the v1 keys may read orders."
      : "Check the address, which is the part before /status, and the network.";
  return fail(`${setting}: ${orders} cannot be read. ${describeFailure(failure)} ${remedy}`);
}
