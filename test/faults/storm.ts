// Drives the built bot through seeded random changes, faults and kills, and records what was asked for.
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { openStore } from "../support/databases.ts";
import { freePort } from "../support/ports.ts";
import { spawnBot } from "../support/process.ts";
import { buttonsOf, startWorld, textOf } from "../support/world.ts";

export const EXPIRIES = ["1d", "7d", "forever"];
const PACE_MS = 40;
/** After a 429 the bot posts once a second in that channel, so one channel would take an hour over a long run. */
const CHANNELS = Array.from({ length: 40 }, (_, n) => ({ id: `C0ROOM${n}`, name: `room-${n}` }));

const GATEWAY_FAULTS = [
  { kind: "drop", afterWrite: true },
  { kind: "status", status: 502, afterWrite: true },
  { kind: "hang", afterWrite: true },
  { kind: "drop" },
  { kind: "status", status: 503 },
  { kind: "hang" },
  // Past the bot's timeout, so the write lands after the bot has given up on it.
  { kind: "delay", ms: 2_000 },
  { kind: "rate-limit", retryAfterMs: 100 },
];
const SLACK_FAULTS = [
  { kind: "status", status: 500 },
  { kind: "drop" },
  { kind: "drop", afterEffect: true },
  { kind: "rate-limit", retryAfterSeconds: 1 },
];

function seeded(seed) {
  let state = seed;
  const next = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  return {
    chance: (odds) => next() < odds,
    below: (n) => Math.floor(next() * n),
    pick: (all) => all[Math.floor(next() * all.length)],
  };
}

/** Values come from a small pool, so that changes meet each other's. The tag is the reason, and names the change. */
function randomChange(random, number, total) {
  const tag = `RISK-${String(number).padStart(5, "0")}`;
  if (random.chance(0.1)) {
    return {
      tag,
      verb: "allow",
      values: [`allowed${number}@example.com`],
      expiry: "forever",
      isApproved: random.chance(0.7),
    };
  }
  const version = random.pick(["v1", "v1", "v2"]);
  const draw = () => `${version}-${random.below(total / 4)}@example.com`;
  const values = [...new Set(Array.from({ length: random.pick([1, 1, 1, 3]) }, draw))];
  if (random.chance(0.3)) return { tag, verb: "unblock", values };
  return {
    tag,
    verb: "block",
    values,
    expiry: random.pick(EXPIRIES),
    list: version === "v2" ? 'list:"Blocked emails"' : "",
  };
}

/** The built bot, twice on PostgreSQL, between stand-ins that fail at random. */
export async function startChaos({ database, seed, cli, env, prepare, isStarted = true }) {
  const world = await startWorld({
    database,
    versions: "both",
    channels: CHANNELS,
    switches: { v1Duplicates: "store", v2Duplicates: "store", v2LagMs: 200 },
    env: { FRAUDLIST_APPROVAL_FOR: "allow", SOLIDGATE_TIMEOUT_MS: "1500", ...env },
  });
  const { slack, gateway } = world;
  prepare?.(world);
  const [random, dice] = [seeded(seed), seeded(seed + 1)];
  const tally = { gatewayFaults: 0, slackFaults: 0, kills: 0 };
  const stored = [];
  let onWrite = () => {};
  gateway.onStored = (entry) => {
    stored.push(entry);
    onWrite();
  };
  const sometimes = (kind, odds, faults) => (dice.chance(odds) ? ++tally[kind] && dice.pick(faults) : undefined);
  gateway.faultFor = ({ action }) =>
    sometimes("gatewayFaults", /create|delete/.test(action) ? 0.2 : 0.04, GATEWAY_FAULTS);
  slack.faultFor = () => sometimes("slackFaults", 0.05, SLACK_FAULTS);

  const launch = (port) => spawnBot({ ...world.env, PORT: String(port) }, { cli });
  const ports = await Promise.all(Array.from({ length: database === "postgres" ? 2 : 1 }, freePort));
  let replicas = [];
  async function startAll() {
    replicas = await Promise.all(ports.map(launch));
    slack.requestUrls = replicas.map(({ url }) => url);
  }
  if (isStarted) await startAll();

  async function killAll() {
    await Promise.all(replicas.map(({ child, exited }) => child.kill("SIGKILL") && exited));
    tally.kills += 1;
  }

  /** Half the kills come at the worst moment: the gateway has stored an entry and not yet said so. */
  async function killOne() {
    const index = dice.below(replicas.length);
    const kill = () => replicas[index].child.kill("SIGKILL");
    if (dice.chance(0.5)) onWrite = kill;
    await Promise.race([replicas[index].exited, sleep(dice.below(400))]);
    onWrite = () => {};
    kill();
    await replicas[index].exited;
    tally.kills += 1;
    replicas[index] = await launch(ports[index]);
  }

  return { world, random, dice, tally, stored, ports, killOne, killAll, startAll };
}

export async function runStorm({ database, changes: total, kills, seed, cli }) {
  const { world, random, dice, tally, stored, killOne } = await startChaos({ database, seed, cli });
  const { slack, gateway } = world;

  /** Until the bot has acknowledged it, nothing is promised. Slack may also deliver again what it has. */
  async function deliver(sending) {
    let delivery = await sending;
    while (!delivery.acked || delivery.body?.text || dice.chance(0.05)) {
      await sleep(100);
      delivery = await delivery.redeliver();
    }
  }

  /** Pressed until the card changes, as a person would: a click is refused while Slack cannot confirm a right. */
  async function decide({ tag, isApproved }) {
    const isOwn = (message) => textOf(message).includes(tag);
    // A request that is held up, or whose message is, is told of privately too, and still has to be decided.
    const isRefusal = (message) => isOwn(message) && !textOf(message).startsWith("⏳");
    const cardsOf = () =>
      slack.messages.filter((message) => message.channel === "C0TEAM" && !message.threadTs && isOwn(message));
    for (;;) {
      await sleep(1_000);
      const cards = cardsOf();
      if (cards.some((card) => !buttonsOf(card).includes("Approve"))) return;
      if (cards.length > 0) await world.approver.click(cards.at(-1), isApproved ? "Approve" : "Reject");
      else if (world.operator.privateMessages.some(isRefusal)) return;
    }
  }

  const changes = Array.from({ length: total }, (_, number) => randomChange(random, number, total));
  const decisions = [];
  let killing = Promise.resolve();
  for (const [number, change] of changes.entries()) {
    if (number % Math.floor(total / kills) === Math.floor(total / kills / 2)) killing = killing.then(killOne);
    const { verb, values, expiry = "", list = "", tag } = change;
    const person = verb === "allow" ? world.operator : dice.pick([world.operator, world.colleague]);
    // One after another, so that the order of the acknowledgements is known.
    const text = `/${verb} ${values.join(", ")} ${expiry} ${list} ${tag}`;
    await Promise.all([deliver(person.type(text, CHANNELS[number % CHANNELS.length].id)), sleep(PACE_MS)]);
    if (verb === "allow") decisions.push(decide(change));
  }
  await Promise.all([killing, ...decisions]);

  const store = await openStore(world.env.DATABASE_URL);
  const { db } = store.session;
  const unfinished = db.selectFrom("changes").where("status", "in", ["received", "pending", "approved"]);
  const backlog = async () => [
    ...(await unfinished.select(["status", "ask", "trouble"]).execute()),
    ...(await db.selectFrom("notices").select(["notice", "attempts"]).execute()),
  ];
  await expect.poll(backlog, { interval: 200, timeout: 120_000 + total * 250 }).toEqual([]);
  return {
    ...tally,
    changes,
    stored,
    live: gateway.entries(),
    messages: slack.messages,
    events: await store.audit.history({ limit: 1e6 }),
  };
}
