import { expect, test } from "vitest";
import { ALONE } from "../privacy/support.ts";
import { erase } from "../privacy/traces.ts";
import { DAY, textOf } from "../support/world.ts";
import { DECLINED, loyal, orderBy, startLedger } from "./support.ts";

const IP = "203.0.113.7";
const daysAgo = (days) => Date.now() - days * DAY;
const blockOfIp = {
  field: "ip_address",
  createdAt: daysAgo(3),
  createdBy: "risk@staff.example",
  description: "card testing",
};

test("a lookup shows the latest orders, and which of the declined one's values was blocked then, by whom and why", async () => {
  const declined = orderBy("zoe", 1, { ...DECLINED, ip: IP });
  const { lookup, plant, viewer, operator } = await startLedger({
    orders: [...loyal("zoe"), declined],
    env: { FRAUDLIST_MASK_FOR: "viewers" },
  });
  plant(IP, blockOfIp);

  const answer = await lookup("zoe@example.com");
  expect(answer).toMatch(/Not listed.*Latest orders.*19.99 USD · Declined: Solidgate's antifraud, code 4.09.*Paid/s);
  const why = `Its IP address ${IP} was on Block list, added by risk@staff.example: “card testing”. That entry is still in force.`;
  expect(answer).toContain(why);
  expect(answer).toContain(`If the block is wrong, type \`/unblock order ${declined.id}\`.`);
  expect(answer).toContain("Solidgate does not say whether a list is why");
  expect(textOf(await operator.ask(`/lookup order ${declined.id}`))).toContain(why);

  const masked = await lookup("zoe@example.com", viewer);
  expect(masked).toMatch(/5 paid.*Its IP address .* was on Block list/s);
  expect(masked).not.toMatch(/zoe|113\.7|unblock/);
});

test.each([
  ["lifted since", { deletedAt: daysAgo(0.5) }, "That entry has ended since"],
  ["expired since", { expiresAt: daysAgo(0.5) }, "That entry has ended since"],
  ["made afterwards", { createdAt: daysAgo(0.5) }, "none of its values was on a block list"],
  ["lifted before", { deletedAt: daysAgo(2) }, "none of its values was on a block list"],
  ["expired before", { expiresAt: daysAgo(2) }, "none of its values was on a block list"],
])("a block that was %s is told of as it stood at the decline", async (_, terms, words) => {
  const { lookup, plant } = await startLedger({ orders: [orderBy("zoe", 1, { ...DECLINED, ip: IP })] });
  plant(IP, { ...blockOfIp, ...terms });
  expect(await lookup("zoe@example.com")).toContain(words);
});

test("a block that has been replaced since is not said to be over", async () => {
  const { lookup, plant } = await startLedger({ orders: [orderBy("zoe", 1, { ...DECLINED, ip: IP })] });
  plant(IP, { ...blockOfIp, deletedAt: daysAgo(0.5) });
  plant(IP, { ...blockOfIp, createdAt: daysAgo(0.5) });
  expect(await lookup("zoe@example.com")).toContain("That entry has ended since, but a later one blocks it.");
});

test("a value that has been erased is neither shown nor said to have had no block", async () => {
  const rig = await startLedger({ orders: [orderBy("zoe", 1, { ...DECLINED, ip: IP })], env: ALONE });
  rig.plant(IP, { ...blockOfIp, deletedAt: daysAgo(0.5) });
  await erase(rig, IP, null);
  const answer = await rig.lookup("zoe@example.com");
  expect(answer).toContain("leaving aside what has been erased");
  expect(answer).not.toContain(IP);
});

test("an order that cannot be read is not said to have had no block", async () => {
  const { lookup, gateway } = await startLedger({ orders: [orderBy("zoe", 1, DECLINED)] });
  gateway.fail({ action: "status", times: Infinity, fault: { kind: "status", status: 503 } });
  const answer = await lookup("zoe@example.com");
  expect(answer).toMatch(/1 declined.*Not all of its values could be checked/s);
  expect(answer).not.toContain("none of its values");
});

test("a message about several values says once how far the ledger reaches", async () => {
  const rig = await startLedger({ orders: [orderBy("zoe", 2), orderBy("bo", 2)] });
  await rig.operator.type("/allow zoe@example.com bo@example.com");
  const texts = [await rig.lookup("zoe@example.com bo@example.com"), textOf(await rig.card("Approval needed"))];
  for (const text of texts)
    expect(text.match(/1 paid|complete up to/g)).toEqual(["1 paid", "1 paid", "complete up to"]);
});
