// What the demo's visitor can do behind the bot's back.
import type { SuggestionGroup } from "../page-server/protocol.ts";
import type { SolidgateSandbox } from "../solidgate/index.ts";

const ALLOW = "Allow a fraudster in the Hub";
const DELETE = "Delete a block in the Hub";
const OFF = "Switch the gateway off";
const ON = "Switch the gateway on";

export const QUICK_MIRROR = { FRAUDLIST_SYNC_INTERVAL: "3s", FRAUDLIST_SWEEP_INTERVAL: "5s" };

export const HUB_SUGGESTIONS: SuggestionGroup = {
  title: "In the Hub",
  items: [
    { text: ALLOW, hint: "The alarm takes a few seconds" },
    { text: DELETE, hint: "Then press Restore" },
    { text: OFF, hint: "Then look a value up" },
    { text: "/lookup promo.farm@example.net 203.0.113.24" },
    { text: ON },
    { text: "/fraudlist search stolen" },
    { text: "/fraudlist stats" },
  ],
};

export function hubHappenings(solidgate: SolidgateSandbox): Record<string, () => Promise<void>> {
  let switchOn: (() => void) | undefined;
  const blocksInForce = (): ReturnType<SolidgateSandbox["entries"]> =>
    solidgate.entries({ list: "reject" }).filter(({ expiresAt }) => (expiresAt ?? Infinity) > Date.now());
  return {
    async [ALLOW]() {
      const block = blocksInForce().find(({ value }) => solidgate.entries({ list: "pass", value }).length === 0);
      if (block === undefined) throw new Error("Nobody is left to allow. Block someone first.");
      const { field, value } = block;
      solidgate.addEntry({ list: "pass", field, value, description: "Good customer", createdBy: "risk@example.com" });
    },
    async [DELETE]() {
      const block = blocksInForce().at(-1);
      if (block === undefined) throw new Error("No block is left to delete.");
      solidgate.deleteEntry(block.id);
    },
    async [OFF]() {
      switchOn ??= solidgate.fail({ times: Infinity, fault: { kind: "status", status: 503 } });
    },
    async [ON]() {
      switchOn?.();
      switchOn = undefined;
    },
  };
}
