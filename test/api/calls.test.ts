import { sql } from "kysely";
import { expect, test } from "vitest";
import { readSettings } from "../../src/config.ts";
import { postedText, storedBytes } from "../privacy/traces.ts";
import { startRig } from "../support/bot.ts";
import { runCli } from "../support/process.ts";
import { buttonsOf, DAY, found, startWorld, TEAM, textOf } from "../support/world.ts";
import { asking, CLIENTS, clientOf, clientsEnv, emails, startApi, tokenOf, ZOE } from "./support.ts";

const CARD_NUMBER = "4111 1111 1111 1111";

test("the API is off until a client is named", async () => {
  const { bots } = await startRig();
  expect((await fetch(`http://127.0.0.1:${bots[0].port}/api/v1/me`)).status).toBe(404);
});

test("each fault in the clients' settings is named, and no token is", async () => {
  const { env } = await startWorld();
  const problemsWith = (more) => {
    try {
      return readSettings({ ...env, ...CLIENTS, ...more }) && "";
    } catch (error) {
      return error.message;
    }
  };
  expect(problemsWith({})).toBe("");
  for (const [more, named] of [
    [{ FRAUDLIST_API_CLIENTS: "soar:approver:U0OPERATOR" }, "FRAUDLIST_API_CLIENTS must be"],
    [{ FRAUDLIST_API_CLIENTS: "soar:viewer:U1,SOAR:operator:U2" }, "names a client twice"],
    [{ FRAUDLIST_API_TOKEN_SOAR: "" }, "FRAUDLIST_API_TOKEN_SOAR is required"],
    [{ FRAUDLIST_API_TOKEN_SOAR: `${tokenOf("soar")},token-of-short` }, "FRAUDLIST_API_TOKEN_SOAR must be"],
    [{ FRAUDLIST_API_TOKEN_SOAR: tokenOf("siem") }, "the same token"],
    [{ FRAUDLIST_APPROVERS: "", FRAUDLIST_APPROVAL_FOR: "none" }, "FRAUDLIST_APPROVERS is required with a requester"],
  ]) {
    expect(problemsWith(more)).toContain(named);
    expect(problemsWith(more)).not.toContain("token-of");
  }
});

test("doctor checks each client and its owner", async () => {
  const clients = clientsEnv("soar:operator:U0OPERATOR", "desk:operator:U0VIEWER", "siem:viewer:U0OUTSIDER");
  const { env } = await startWorld({ env: clients });
  const { code, stdout } = await runCli(["doctor"], { env });
  expect([code, stdout.split("\n").filter((line) => line.includes("FRAUDLIST_API"))]).toEqual([
    1,
    [/^ok .*soar/, /^FAIL .*desk, is no operator \(viewer\)/, /^FAIL .*siem.*another organisation/].map((line) =>
      expect.stringMatching(line),
    ),
  ]);
  expect(stdout).not.toContain("token-of");
});

test("either token of a rotation works, nothing else does, and none is kept anywhere", async () => {
  const rig = await startApi({ env: { FRAUDLIST_API_TOKEN_SOAR: `${tokenOf("old")}, ${tokenOf("soar")}` } });
  for (const name of ["old", "soar"])
    expect((await clientOf(rig, name).call("/me")).body).toEqual({
      name: "soar",
      role: "operator",
      owner: "U0OPERATOR",
    });
  const answers = [];
  for (const token of ["", tokenOf("other"), tokenOf("soar").slice(0, -1), `${tokenOf("soar")}x`]) {
    const { status, headers, body } = await clientOf(rig, "", token).send(asking("block"));
    expect([status, headers.get("content-type"), body.status]).toEqual([401, "application/problem+json", 401]);
    answers.push(body);
  }
  answers.push(await rig.soar.ask("block", ZOE, { description: tokenOf("soar") }));
  expect(answers.at(-1).status).toBe(422);
  answers.push((await rig.soar.send(asking("block"), { "idempotency-key": tokenOf("soar") })).body);
  await rig.settled();
  const everything = [JSON.stringify(answers), ...rig.logs, postedText(rig), await storedBytes(rig.env.DATABASE_URL)];
  expect(everything.join()).not.toContain("token-of");
});

test("a block is an ordinary change in its owner's name, and a lookup finds it", async () => {
  const { soar, siem, gateway, plant, card, clock, events } = await startApi({ versions: "both" });
  const sent = asking("block", "Zoe@Example.com", { description: "stolen card", requested_by: "Agent@staff.example" });
  const { status, headers, body } = await soar.send(sent);
  expect([status, headers.get("location")]).toEqual([202, `/api/v1/changes/${body.id}`]);
  expect(body).toMatchObject({ status: "received", items: [{ field: "email", value: ZOE, outcome: null }] });

  const message = await card(/Blocked.*zoe@.*the client soar.*owner is <@U0OPERATOR>.*agent@staff.example/s);
  expect([message.channel, buttonsOf(message)]).toEqual([TEAM, []]);
  const [entry] = gateway.entries();
  expect(entry).toMatchObject({ value: ZOE, createdBy: "operator@staff.example", description: "stolen card" });
  expect((entry.expiresAt - clock.now()) / DAY).toBeCloseTo(7, 1);
  expect(await soar.get(body.id)).toMatchObject({
    ...{ status: "applied", owner: "U0OPERATOR", requested_by: "agent@staff.example" },
    items: [{ outcome: "added", entry: { id: entry.id } }],
  });
  expect((await events())[0].detail.note).toBe(
    "block: stolen card (owner U0OPERATOR, requested by agent@staff.example)",
  );

  plant("good@example.com", { list: "pass" });
  const results = await siem.lookUp(emails(ZOE, "good@example.com", "new@example.com", ZOE));
  expect(results.map(({ verdict }) => verdict)).toEqual(["blocked", "allowed", "not_listed", "blocked"]);
  expect(results[0].entries[0]).toMatchObject({ role: "block", created_by: "operator@staff.example" });
  gateway.fail({ times: Infinity, fault: { kind: "status", status: 503 } });
  const [unread] = await siem.lookUp(emails("new@example.com"));
  expect([unread.verdict, unread.unchecked.length > 0]).toEqual(["could_not_check", true]);
});

test("a bad call gets 422 with its cause, quotes no card number, and records nothing", async () => {
  const { soar, siem, store } = await startApi();
  const block = (more) => asking("block", ZOE, more);
  const one = (field, value) => block({ values: [{ field, value }] });
  for (const [body, cause] of [
    ["{", "must be JSON"],
    [block({ force: true }), '"force". The keys are: action, values, expiry'],
    [block({ values: undefined }), "Give a list, such as"],
    [block({ values: [ZOE] }), "with the keys: field, value"],
    [block({ action: "erase" }), "#/action"],
    [block({ values: [] }), "at least one"],
    [
      asking(
        "block",
        Array.from({ length: 101 }, (_, n) => `a${n}@example.com`),
      ),
      "the limit is 100",
    ],
    [block({ description: "x".repeat(300_000) }), "over 256 KB"],
    [block({ expiry: undefined }), "Give an expiry"],
    [block({ expiry: "1m" }), "ambiguous"],
    [block({ expiry: "2099-01-31T18:00:00" }), "Give an expiry"],
    [block({ expiry: "2020-01-31T18:00:00+02:00" }), "in the past"],
    [asking("unblock", ZOE, { expiry: "7d" }), "no expiry"],
    [block({ list: "Nowhere" }), "no list named"],
    [block({ requested_by: "william" }), "Slack user id or the email"],
    [one("email", "example.com"), "domain"],
    [one("email", "z•••@example.com"), "masked"],
    [one("ip", "203.0.113.0/24"), "range"],
    [one("customer", "1.23E+15"), "rounded"],
    ...["email", "ip", "card", "cardholder", "customer"].map((field) => [one(field, CARD_NUMBER), "card number"]),
    ...["description", "list", "expiry", "requested_by", CARD_NUMBER].map((name) => [
      block({ [name]: CARD_NUMBER }),
      "card number",
    ]),
  ]) {
    const answer = await soar.send(body);
    expect([answer.status, answer.body.detail]).toEqual([422, expect.stringContaining(cause)]);
    expect(JSON.stringify(answer.body)).not.toContain("1111");
  }
  expect((await soar.call("/lookups", { values: [{ field: "card", value: CARD_NUMBER }] })).status).toBe(422);
  expect((await siem.send(block())).status).toBe(403);
  expect((await soar.call("/changes/chg_0")).status).toBe(404);
  expect((await soar.call("/changes/chg_0/approve", {})).status).toBe(404);
  expect((await soar.call("/lookups")).body.detail).toContain("POST /lookups");
  expect(await store.session.db.selectFrom("changes").select("id").execute()).toEqual([]);
  expect((await soar.ask("block", [], { values: [{ field: "customer", value: '"an odd id"' }] })).items).toMatchObject([
    { value: "an odd id", outcome: "added" },
  ]);
});

test("a wait that runs out gives 202, and so does one that the bot's stopping cuts short", async () => {
  const { soar, gateway, store, restart, values, settled } = await startApi();
  const mend = gateway.fail({ times: Infinity, fault: { kind: "status", status: 503 } });
  const { status, body } = await soar.send(asking("block"), { prefer: "respond-async, wait=5" });
  expect([status, body.status]).toEqual([202, "approved"]);

  const waiting = soar.send(asking("block", "late@example.com"), { prefer: "wait=600" });
  await found(async () => (await store.changes.backlog(["received", "approved"])).count === 2);
  await restart();
  expect((await waiting).status).toBe(202);
  mend();
  await settled();
  expect(values("reject").sort()).toEqual(["late@example.com", ZOE]);
});

test("a change that the database does not take gets 503", async () => {
  const { soar, store, writes } = await startApi({ database: "postgres", expectErrors: true });
  await sql`alter table changes add check (size = 0)`.execute(store.session.db);
  const { status, body } = await soar.send(asking("block"));
  expect([status, body.detail, writes()]).toEqual([503, expect.stringContaining("nothing was recorded"), []]);
});

test("where viewers are masked, so is every answer to a viewer, a requester, or an operator that a viewer owns", async () => {
  const clients = clientsEnv(
    "soar:operator:U0OPERATOR",
    "desk:requester:U0OPERATOR",
    "siem:viewer:U0OPERATOR",
    "lesser:operator:U0VIEWER",
  );
  const rig = await startApi({ env: { ...clients, FRAUDLIST_MASK_FOR: "viewers" } });
  const { soar, desk, siem, plant, card } = rig;
  const values = [
    ...emails(ZOE),
    { field: "cardholder", value: "Zelda Quill" },
    { field: "customer", value: "acctzq" },
  ];
  const description = "Zelda Quill of acctzq, with accomplice@example.net";
  const { id } = await soar.ask("block", [], { values, description });
  const unblock = asking("unblock", [], { values, description });
  const asked = [await desk.send(unblock), await desk.send(asking("block", "zoe@example.com/x"))];
  expect(textOf(await card("Approval needed"))).toContain("Zelda Quill");
  plant("hub@example.com", { description: `paid with ${CARD_NUMBER}` });

  const readAll = async (client) =>
    JSON.stringify([
      await client.lookUp([...values, ...emails("hub@example.com")]),
      await client.get(id),
      (await client.call("/events")).body,
    ]);
  const WHOLE = /zoe@|zelda|quill|acctzq|accomplice/i;
  expect(await readAll(soar)).toMatch(/Zelda Quill of acctzq.*paid with \[••••1111\]/);
  expect(JSON.stringify(asked)).not.toMatch(WHOLE);
  for (const client of [desk, siem, clientOf(rig, "lesser")]) {
    const read = await readAll(client);
    expect(read).toMatch(/z•••@example.com.*operator@staff.example/);
    expect(read).not.toMatch(WHOLE);
  }
});
