import { describe, expect, test } from "vitest";
import { startMirrored } from "../mirror/support.ts";
import { orderOf, signalOf, startSignals } from "../signals/support.ts";
import { startRig } from "../support/bot.ts";
import { buttonsOf, DAY, found, HOUR, TEAM, textOf, WORK } from "../support/world.ts";

const CUSTOMER = {
  customer_email: "zelda.quill@example.com",
  ip_address: "203.0.113.77",
  card_id: "7c9e6679-7425-40de-944b-e07fc1f90ae7",
  cardholder: "Zelda Quill",
  customer_id: "acctzq",
};
const ORDER = {
  ...orderOf(1),
  ...{ email: CUSTOMER.customer_email, ip: CUSTOMER.ip_address, customerId: CUSTOMER.customer_id },
  cards: [{ id: CUSTOMER.card_id, holder: CUSTOMER.cardholder }],
};
const WHOLE = /zelda|quill|203\.0\.113\.77|7c9e6679|acctzq|accomplice|198\.51\.100\.9|buyer\d/i;
const masking = (setting, more) => ({ env: { FRAUDLIST_MASK_FOR: setting, ...more } });

const everythingIn = (things) =>
  JSON.stringify(things) + things.flatMap(({ files = [] }) => files.map(({ content }) => String(content)));
const inChannels = ({ slack }) =>
  slack.messages.filter(({ fromBot, visibleTo, channel }) => fromBot && !visibleTo && channel.startsWith("C"));
const fileFor = async (person, name) =>
  String(
    (await found(() => person.privateMessages.flatMap(({ files }) => files).find((file) => file.name.includes(name))))
      .content,
  );
/** Slack shows a file a moment before the bot hears so, and until then the bot takes no further export. */
async function exported(person, command) {
  await found(async () => !textOf(await person.ask(command)).includes("still being made"));
  return fileFor(person, command.includes("history") ? "history" : "entries");
}
const show = (person, message, pattern) => person.answerTo(() => person.click(message, "Show"), pattern);

function stock({ plant, gateway }) {
  for (const [field, value] of Object.entries(CUSTOMER)) {
    const description = `${value.toUpperCase()} works with accomplice@example.net from 198.51.100.9`;
    plant(value, { field, description, createdBy: "operator@staff.example", expiresAt: Date.now() + 2 * DAY });
  }
  plant(CUSTOMER.customer_id, { field: "customer_id", list: "pass" });
  gateway.addOrder(ORDER);
}

describe("masking for viewers", () => {
  test("no read shows a viewer a whole value, and an operator still sees them", async () => {
    const rig = await startMirrored({ ...masking("viewers", { FRAUDLIST_VIEWERS: "everyone" }), stock });
    const { viewer, operator, slack } = rig;
    await operator.type('/unblock cardholder "Zelda Quill" "zelda quill rang us"');
    await operator.type("/block customer acctzq2 7d acctzq2 is a twin");
    await exported(operator, "/fraudlist export contains:zelda");
    await exported(operator, "/fraudlist history export customer acctzq");
    await rig.settled();

    const list = await viewer.ask("/fraudlist list");
    expect(textOf(list)).toMatch(/z•••@example\.com.*by operator@staff\.example/s);
    expect(textOf(list)).toContain("203.0.113.•••");
    expect(textOf(await viewer.ask("/lookup zelda.quill@example.com"))).toMatch(/Blocked.*z•••@example\.com/s);
    for (const read of ["pending", "history", "history customer acctzq2", "stats", "list deleted"])
      expect(textOf(await viewer.ask(`/fraudlist ${read}`))).toContain("•••");
    expect(textOf(await viewer.ask("/lookup order ord_1"))).toContain("Z••• Q•••");
    expect(await exported(viewer, "/fraudlist export")).toMatch(/z•••@example\.com.*operator@staff\.example/);
    expect(await exported(viewer, "/fraudlist history export")).toContain("•••");
    await viewer.openHome();
    await viewer.seesHome("•••");
    await viewer.shortcut("check_message", slack.post({ channel: WORK, text: "order_id: ord_1" }));
    const modal = await viewer.seesModal("z•••@example.com");
    await viewer.closeModal();
    await viewer.click(viewer.home, "Look up");
    await viewer.seesModal();
    await viewer.submit({ Value: "acctzq" });
    const answer = await viewer.seesModal("Conflict");

    expect(everythingIn([...viewer.privateMessages, viewer.home, modal, answer])).not.toMatch(WHOLE);
    expect(textOf(await operator.ask("/fraudlist list"))).toContain(CUSTOMER.customer_email);
  });

  test("a viewer cannot probe by parts, and is told of no near match", async () => {
    const { viewer, operator } = await startMirrored({ ...masking("viewers"), stock });
    for (const probe of ["search zel", "search d@example.com", "list contains:zel", "export contains:nobody"])
      expect(textOf(await viewer.ask(`/fraudlist ${probe}`))).toContain("cannot search by a part");
    for (const near of ["203.0.113.1", "zelda.quill+x@example.com", "customer ACCTZQ"]) {
      expect(textOf(await operator.ask(`/lookup ${near}`))).toContain("≈");
      expect(textOf(await viewer.ask(`/lookup ${near}`))).not.toContain("≈");
    }
    expect(textOf(await viewer.ask("/fraudlist list by:operator@staff.example"))).toContain("5 entries");
  });

  test("what a viewer shares stays masked, and Show is not for them", async () => {
    const rig = await startRig({ ...masking("viewers"), prepare: stock });
    const { viewer, operator, slack } = rig;
    const asking = () => viewer.say(`<@${slack.botUserId}> lookup order ord_1`, { channel: WORK });
    await viewer.click(await viewer.answerTo(asking), "Share");
    const shared = await rig.message("shared by");
    expect(everythingIn([shared])).not.toMatch(WHOLE);
    expect(textOf(await show(viewer, shared))).toContain("read-only");
    expect(textOf(await show(operator, shared))).toContain(CUSTOMER.card_id);
  });

  test("someone whom Slack cannot confirm as an operator sees masks", async () => {
    const rig = await startRig({ ...masking("viewers", { FRAUDLIST_VIEWERS: "everyone" }), prepare: stock });
    rig.slack.fail({
      method: "usergroups.users.list",
      fault: { kind: "error", error: "fatal_error" },
      times: Infinity,
    });
    const list = await rig.operator.ask("/fraudlist list", "Entries");
    expect(everythingIn([list])).not.toMatch(WHOLE);
  });

  test("a masked export cannot be imported, nor a mask typed", async () => {
    const rig = await startRig({ ...masking("viewers"), prepare: stock });
    const { viewer, operator } = rig;
    await viewer.type("/fraudlist export");
    const content = Buffer.from(await fileFor(viewer, "entries"));
    await operator.type("/fraudlist import");
    await operator.seesModal();
    const preview = await operator.answerTo(() => operator.submit({ File: { name: "list.csv", content } }), /invalid/);
    expect(textOf(preview)).toContain("6 invalid");
    for (const typed of ['cardholder "Z••• Q•••"', "customer •••", "card •••0ae7", "z•••@example.com"])
      await operator.type(`/block ${typed}`);
    await rig.settled();
    expect(rig.writes()).toEqual([]);
  });
});

describe("masking for channels", () => {
  test("every message and reply is masked and has Show, which is private and audited", async () => {
    const rig = await startRig({ ...masking("channels"), prepare: ({ gateway }) => gateway.addOrder(ORDER) });
    const { operator, approver, viewer, bystander } = rig;
    await operator.type("/block order ord_1");
    await operator.seesModal("Zelda Quill");
    const description = "Zelda Quill, acctzq, with accomplice@example.net";
    await operator.submit({ "Values to block": Object.values(CUSTOMER), Description: description });
    const blocked = await rig.card(/Blocked.*5 values/s);
    await operator.type('/unblock customer "acctzq" "we know acctzq well"');
    const request = await rig.card("Approval needed");
    await rig.settled();

    for (const value of Object.values(CUSTOMER)) expect(textOf(await show(viewer, blocked))).toContain(value);
    expect(textOf(await show(bystander, blocked))).toContain("don't have access");
    const whole = await show(approver, request, "we know acctzq well");
    await approver.click(whole, "Approve");
    await rig.card("Unblocked");
    await rig.settled();

    expect(everythingIn(inChannels(rig))).not.toMatch(WHOLE);
    for (const message of inChannels(rig).filter((each) => textOf(each).includes("•••")))
      expect(JSON.stringify(buttonsOf(message))).toContain("Show");
    const shown = (await rig.events()).filter(({ type }) => type === "shown");
    expect(shown.at(-1)).toMatchObject({
      actorId: "U0APPROVER",
      detail: { note: expect.stringMatching(/^change chg_/) },
    });
    expect(rig.values("reject")).toHaveLength(4);
  });

  test("a long request's file is masked, and Show on another replica sends the whole of it", async () => {
    const rig = await startRig({ ...masking("channels,viewers"), replicas: 2, database: "postgres" });
    const { operator, approver } = rig;
    const values = Array.from({ length: 150 }, (_, n) => `buyer${n}@example.com`);
    await operator.type("/fraudlist import");
    await operator.seesModal();
    const File = { name: "list.csv", content: Buffer.from(values.join("\n")) };
    await operator.click(await operator.answerTo(() => operator.submit({ File }), "Import preview"), "Import");
    const request = await rig.card("Approval needed");
    await rig.settled();
    expect(everythingIn(inChannels(rig))).toContain("add,Block list,block,email,b•••@example.com");
    expect(everythingIn(inChannels(rig))).not.toMatch(WHOLE);
    await show(approver, request, "buyer0@example.com");
    expect((await fileFor(approver, "values")).match(/buyer\d+@example\.com/g)).toEqual(values);
  });

  test("the longest messages keep every value beside Show, within the budget", async () => {
    const rig = await startRig(masking("channels", { FRAUDLIST_APPROVAL_FOR: "none" }));
    const values = Array.from({ length: 100 }, (_, n) => `ab@d${n}.example`);
    await rig.operator.type(`/block ${values.join(" ")} 7d ${"long reason ".repeat(20)}`);
    await rig.card("Blocked");
    await rig.settled();
    const messages = inChannels(rig);
    expect(Math.max(...messages.map(({ blocks }) => JSON.stringify(blocks).length))).toBeLessThan(10_000);
    expect(
      messages
        .map(textOf)
        .join()
        .match(/Added: a•••@/g),
    ).toHaveLength(100);
  });

  test("while Slack is slow to say who someone is, Edit on a masked message shows them no value", async () => {
    const rig = await startRig(masking("channels"));
    await rig.operator.type("/block zelda.quill@example.com");
    const confirmation = await rig.message("Added:");
    rig.slack.latencyMs = 400;
    await rig.bystander.click(confirmation, "Edit");
    await rig.bystander.seesModal("don't have access");
    expect(JSON.stringify(rig.slack.calls.filter(({ method }) => method.startsWith("views.")))).not.toMatch(WHOLE);
  });

  test("the shortcut takes nothing in a masked message for a value", async () => {
    const rig = await startRig(masking("channels"));
    const text = "z•••@example.com 203.0.113.••• 2001:db8:••• card id: •••0ae7 customer id: a••• cardholder: Z••• Q•••";
    await rig.operator.shortcut("check_message", rig.slack.post({ channel: WORK, text }));
    await rig.operator.seesModal("Found nothing");
  });

  test("a direct message is no channel", async () => {
    const rig = await startRig(masking("channels"));
    await rig.operator.say("block zelda.quill@example.com", { channel: rig.operator.dm });
    expect(textOf(await rig.operator.told("Blocked"))).toContain("zelda.quill@example.com");
  });

  test("a message from before the setting is masked when it is next drawn", async () => {
    const rig = await startRig({ prepare: stock });
    await rig.operator.type("/unblock zelda.quill@example.com", TEAM);
    const request = await rig.card("zelda.quill@example.com");
    expect(textOf(request)).not.toContain("Show");
    await rig.restart(masking("channels").env);
    await rig.approver.click(request, "Approve");
    await rig.card("Unblocked");
    expect(everythingIn([request])).not.toMatch(WHOLE);
  });

  test("an alarm and a reminder of the Hub's blocks are masked, and can be shown", async () => {
    const expiresAt = Date.now() + 9 * DAY;
    const rig = await startMirrored({
      ...masking("channels"),
      stock: ({ plant }) => plant("Zelda Quill", { field: "cardholder", expiresAt }),
    });
    rig.plant("acctzq", { field: "customer_id", list: "pass", description: "acctzq is fine" });
    await rig.swept();
    expect(textOf(await show(rig.operator, rig.alarms()[0]))).toContain("acctzq is fine");
    rig.advance(8 * DAY + HOUR);
    expect(textOf(await show(rig.operator, await rig.message("made in the Hub")))).toContain("Zelda Quill");
    expect(everythingIn(inChannels(rig))).not.toMatch(WHOLE);
  });

  test("a signal is masked, and can be shown", async () => {
    const rig = await startSignals(masking("channels"));
    rig.gateway.addOrder(ORDER);
    await rig.send(signalOf("fraud_alert", 1));
    const message = await rig.shown(1, /z•••@example\.com/);
    expect(textOf(await show(rig.operator, message))).toContain(CUSTOMER.card_id);
    expect(everythingIn(inChannels(rig))).not.toMatch(WHOLE);
  });
});

test("an alarm says that a value was changed, although both have one mask", async () => {
  const stock = ({ plant }) => plant("zoe@example.com", { createdAt: Date.now() - 3_600_000 });
  const { gateway, swept, alarms } = await startMirrored({ env: { FRAUDLIST_MASK_FOR: "channels" }, stock });
  gateway.editEntry(gateway.entries()[0].id, { value: "zed@example.com" });
  await swept();
  expect(alarms().map(textOf)).toEqual([expect.stringContaining("edited on Block list: its value")]);
});
