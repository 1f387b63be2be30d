// v1 takes no IPv6 address, so with both APIs on it goes to the v2 list that has the role.
import { expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { textOf, WORK } from "../support/world.ts";

const ADDRESS = "2001:db8::7";
const V2_DOWN = { version: "v2", times: Infinity, fault: { kind: "status", status: 503 } };

test("a typed address goes to v2's list and the values beside it to v1, and Undo lifts all", async () => {
  const { operator, gateway, lists, card, settled } = await startRig({ versions: "both" });
  await operator.type(`/block ${ADDRESS} 203.0.113.7 7d`);
  const message = await card("Blocked 2");
  const written = gateway.entries().map(({ list, value }) => [value, list]);
  expect(Object.fromEntries(written)).toEqual({ [ADDRESS]: lists.blockedIps, "203.0.113.7": "reject" });
  await operator.ask(`/lookup ${ADDRESS}`, "Blocked");
  await operator.click(message, "Undo");
  await settled();
  expect(gateway.entries()).toEqual([]);
});

test("the shortcut offers an alert's address", async () => {
  const { operator, colleague, lists, values, card } = await startRig({ versions: "both" });
  const { message } = await colleague.say(`Card testing from ${ADDRESS}`, { channel: WORK });
  await operator.shortcut("check_message", message);
  const modal = await operator.seesModal(`${ADDRESS}\n⚪ Not listed`);
  const { label } = modal.blocks.find(({ element }) => element?.type === "checkboxes");
  await operator.submit({ [label.text]: [ADDRESS] });
  await card("Blocked");
  expect(values(lists.blockedIps)).toEqual([ADDRESS]);
});

test("with no v2 list for addresses in that role, the refusal names the setting", async () => {
  const { operator, writes } = await startRig({ versions: "both" });
  expect(textOf(await operator.ask(`/allow ${ADDRESS}`))).toMatch(/IPv4 only.*FRAUDLIST_ALLOW_LISTS/s);
  expect(writes()).toEqual([]);
});

test("an address that is typed before v2 has ever answered waits for it", async () => {
  let mend = () => {};
  const prepare = ({ gateway }) => {
    mend = gateway.fail(V2_DOWN);
  };
  const { operator, lists, values, card } = await startRig({ versions: "both", prepare });
  await operator.type(`/block ${ADDRESS}`);
  await operator.told("keeps trying");
  mend();
  await card("Blocked");
  expect(values(lists.blockedIps)).toEqual([ADDRESS]);
});
