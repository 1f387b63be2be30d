// Checks the promises against what the gateway really holds. Jobs run one at a time, so whatever changes at the gateway
// during a job is that change's doing, whatever the bot's own records say.
import { isEditing } from "../../src/core/domain/change.ts";
import { textOf } from "../../src/sandbox/slack/index.ts";
import { Alarms } from "./alarms.ts";
import { AttackWitness } from "./attacks.ts";
import { ClientWitness } from "./clients.ts";
import { Debts } from "./debts.ts";
import { ErasureWitness } from "./erasures.ts";
import { Hub } from "./hub.ts";
import { LedgerWitness } from "./ledger.ts";
import { checkOutcome } from "./outcomes.ts";
import {
  AS_PREVIEWED,
  demand,
  endOf,
  FACT,
  isOfValue,
  lengthOf,
  NEVER_ALONE,
  TOLD,
  TRUE,
  wantedEnd,
} from "./promises.ts";
import { SignalWitness } from "./signals.ts";
import { PEOPLE } from "./stage.ts";

/** A change that has been judged may keep trying this long before it is judged again. */
const JUDGEMENT_MS = lengthOf("16min");
const UNDO_MS = lengthOf("10min");
const APPROVERS = [PEOPLE.approver, PEOPLE.second];

export class Witness {
  counts = {};
  /** By change: what it created and deleted, the clicks on it, and what it has said. */
  deeds = new Map();
  /** By entry: the people who were told, while it stood, that its value is already blocked. */
  reliers = new Map();
  withoutRightsSince = new Map();
  hasEverLostRights = new Set();

  constructor(stage) {
    this.stage = stage;
    this.signals = new SignalWitness(stage, this);
    this.erasures = new ErasureWitness(stage, this);
    this.hub = new Hub(stage);
    this.alarms = new Alarms(this);
    this.debts = new Debts(this);
    this.ledger = new LedgerWitness(stage, this);
    this.attacks = new AttackWitness(stage, this);
    this.clients = new ClientWitness(stage, this);
  }

  get now() {
    return this.stage.clock.at;
  }

  deedsOf(id) {
    if (!this.deeds.has(id)) this.deeds.set(id, { created: [], deleted: [], clicks: [], said: new Map() });
    return this.deeds.get(id);
  }

  count(what) {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  roleOf({ list }) {
    return this.stage.lists.block.includes(list) ? "block" : "allow";
  }

  live(value, role) {
    const entries = this.stage.gateway.entries().filter((entry) => isOfValue(entry, value) && endOf(entry) > this.now);
    return entries.filter((entry) => this.roleOf(entry) === role);
  }

  /** Until when the gateway would match this very spelling. */
  listedUntil(value, role) {
    const { caseSensitive } = this.stage.gateway.switches;
    const matching = this.live(value, role).filter((entry) => !caseSensitive || entry.value === value);
    return Math.max(0, ...matching.map(endOf));
  }

  stands({ id }) {
    return this.stage.gateway.entries().some((entry) => entry.id === id && endOf(entry) > this.now);
  }

  /** The deeds of the change that deleted it while it was in force. */
  deleterOf({ id }) {
    return [...this.deeds.values()].find(({ deleted }) => deleted.some((entry) => entry.id === id));
  }

  /** The entry as it is now, and then each that an edit or a put-back has made of it. */
  familyOf({ id }) {
    const entry = this.stage.gateway.entries({ includeDeleted: true }).find((each) => each.id === id);
    const { kind, created = [] } = this.deleterOf(entry) ?? {};
    const isHeir = (other) =>
      created.indexOf(other) > created.findIndex((each) => each.id === id) &&
      other.value === entry.value &&
      other.list === entry.list &&
      (kind === "edit" || endOf(other) === endOf(entry));
    return [entry, ...created.filter(isHeir).flatMap((heir) => this.familyOf(heir))];
  }

  isAnythingRunning() {
    return [...this.deeds.values()].some(({ status }) => /^(received|approved|pending)$/.test(status));
  }

  async recordOf(id) {
    const { changes, items } = this.stage.store;
    return { change: await changes.get(id), items: await items.page(id) };
  }

  /** Remembers what the gateway held when each new preview was made. */
  async notePreviews() {
    for (const { id } of await this.stage.store.changes.draftsBefore(this.now + 1))
      this.deedsOf(id).heldAtPreview ??= this.stage.gateway.entries();
  }

  checkWasPreviewed(change, entry) {
    const { heldAtPreview, created, wasMisled } = this.deedsOf(change.id);
    if (wasMisled || created.some(({ id }) => id === entry.id)) return;
    const seen = heldAtPreview.find(({ id }) => id === entry.id);
    // Once its successor is written, an entry goes unless the Hub has made it longer.
    const isReplaced = created.some((own) => isOfValue(own, entry.value) && own.createdAt < this.now);
    const isSame = seen && (isReplaced || (endOf(seen) === endOf(entry) && seen.description === entry.description));
    demand(isSame, AS_PREVIEWED, `it deleted ${JSON.stringify(entry)}, which was ${JSON.stringify(seen)}`);
    this.count("taken as previewed");
  }

  sawClick(label, id, userId) {
    this.deedsOf(id).clicks.push({ label, userId, at: this.now });
  }

  wasToldListed(userId, value) {
    demand(this.listedUntil(value, "block") > 0, TRUE, `${value} is said to be blocked already, and is not`);
    for (const { id } of this.live(value, "block")) this.reliers.set(id, [...(this.reliers.get(id) ?? []), userId]);
  }

  setRights(userId, hasRights) {
    const group = this.stage.slack.groups.get("S0OPS");
    group.members = [...group.members.filter((id) => id !== userId), ...(hasRights ? [userId] : [])];
    if (!hasRights) this.hasEverLostRights.add(userId);
    if (hasRights) this.withoutRightsSince.delete(userId);
    else if (!this.withoutRightsSince.has(userId)) this.withoutRightsSince.set(userId, this.now);
  }

  async watch(id, runJob) {
    const { gateway, slack } = this.stage;
    const deeds = this.deedsOf(id);
    const [before, messagesBefore] = [gateway.entries({ includeDeleted: true }), slack.messages.length];
    // Whoever reads a list that comes back empty cannot know what it holds.
    deeds.wasMisled ||= gateway.switches.listsEmpty;
    deeds.metFaults ||= Boolean(gateway.faultFor);
    const asked = await this.erasures.before(id);
    const risks = await this.ledger.before(id);
    await runJob();
    const after = gateway.entries({ includeDeleted: true });
    const created = after.slice(before.length);
    const deleted = after.filter((entry, index) => entry.deletedAt !== null && before[index]?.deletedAt === null);
    const { change, items } = await this.recordOf(id);
    deeds.kind = isEditing(change) ? "edit" : change.ask.kind;

    await this.erasures.check(change, asked);
    await this.ledger.check(risks, { change, items, created });
    if (change.actor.kind === "rule") {
      // Once it has deleted an entry to make room, it has to see the value blocked again.
      const isAllowed = (value) =>
        !deeds.wasMisled && deeds.deleted.length === 0 && this.listedUntil(value, "allow") > 0;
      this.signals.checkRule(change, created, isAllowed);
      if (created.length > 0) this.count("blocked by a rule");
    }
    if (created.length + deleted.length > 0) this.clients.checkWrite(change, created);
    deeds.created.push(...created);
    for (const entry of deleted.filter((each) => endOf(each) > this.now)) {
      deeds.deleted.push({ ...entry, at: this.now });
      if (change.ask.kind === "bulk") this.checkWasPreviewed(change, entry);
      // A Restore can lift an allow of the value and extend its block.
      const alike = items.filter(({ value }) => isOfValue(entry, value.value));
      const removal = alike.find(({ plan }) => plan.entries?.some(({ id }) => id === entry.id));
      const item =
        removal ?? alike.find(({ plan }) => plan.kind === "add" && plan.list.role === this.roleOf(entry)) ?? alike[0];
      if (this.roleOf(entry) !== "block" || deeds.created.some((own) => own.id === entry.id)) continue;
      if (deeds.wasMisled && (await this.wasLengthenedUnseen(entry))) continue;
      if (this.isInTheWayOfPutBack(change, item, entry)) {
        this.debts.owe(change, entry, endOf(entry));
        continue;
      }
      this.checkRightToDelete(change, item, entry);
      this.debts.sawDelete(change, item.plan, entry);
    }
    this.debts.review();
    this.alarms.sawJob(change, deleted);
    // A change that has ended falls due again only to have its message redrawn.
    const hadEnded = /applied|failed/.test(deeds.status) && change.retries === deeds.retries;
    for (const item of items) {
      if (item.value.erasedAs || hadEnded) continue;
      const outcome = JSON.stringify(item.outcome);
      if (item.outcome && outcome !== deeds.said.get(item.position)) checkOutcome(this, change, item, items);
      deeds.said.set(item.position, outcome);
    }
    if (change.status === deeds.status && change.retries === deeds.retries) return;
    Object.assign(deeds, { status: change.status, retries: change.retries, messagesBefore });
    // Undo's window opens when a change first ends with an entry to show.
    if (/applied/.test(change.status) && items.some(({ outcome }) => /added|extended/.test(outcome?.kind)))
      deeds.firstEndedAt ??= this.now;
    this.count(`${change.ask.kind} ${change.status}${change.retries > 0 ? " after Retry" : ""}`);
    if (change.refusal?.kind === "already_requested") await this.checkRepeat(change, items);
  }

  /** Behind an empty reply, an entry that has expired by the bot's record looks like one that the gateway no longer lists. */
  async wasLengthenedUnseen({ id }) {
    const history = await this.stage.store.audit.history({ limit: 100_000 });
    const known = history.find(({ type, detail }) => /^(added|edited_outside)$/.test(type) && detail.entry.id === id);
    return known !== undefined && endOf(known.detail.entry) <= this.now;
  }

  /** An Undo that fails puts back the longer block that it took. A shorter one, added since, can make that a duplicate. */
  isInTheWayOfPutBack(change, { progress, outcome }, entry) {
    const isLonger = (taken) =>
      isOfValue(taken, entry.value) && taken.list === entry.list && endOf(taken) > endOf(entry);
    return (
      change.ask.kind === "undo" &&
      Boolean(progress?.givenUp || outcome?.kind === "failed") &&
      this.hub.refusesDuplicates(entry.list) &&
      this.deedsOf(change.id).deleted.some(isLonger)
    );
  }

  checkRightToDelete(change, { plan }, entry) {
    const { clicks, wasMisled } = this.deedsOf(change.id);
    const what = `${change.ask.kind} deleted ${entry.value}, blocked until ${endOf(entry)}`;
    const behind = this.clients.peopleBehind(change);
    const lostRightsAt = this.withoutRightsSince.get(behind[0]) ?? Infinity;
    demand(this.now - lostRightsAt < JUDGEMENT_MS, NEVER_ALONE, `${what}, for someone without rights`);
    // What an addition deletes, it has to make good: see `Debts`.
    if (plan.kind === "add") return demand(wantedEnd(plan, this.now) >= endOf(entry), NEVER_ALONE, `${what}, for less`);
    if (plan.edit && (plan.edit.expiry === null || wantedEnd(plan.edit, this.now) >= endOf(entry))) return;

    if (plan.restore && !plan.edit && endOf(plan.restore) >= endOf(entry)) return;

    const approval = clicks.findLast(({ label, at }) => label === "Approve" && at === change.decidedAt);
    const isApproved =
      approval !== undefined &&
      !behind.includes(approval.userId) &&
      APPROVERS.includes(approval.userId) &&
      this.now - approval.at < this.stage.settings.FRAUDLIST_APPROVAL_TTL + JUDGEMENT_MS;
    if (isApproved) return this.count("approved removal");

    demand(change.ask.kind === "undo", NEVER_ALONE, `${what}, without a fresh approval`);
    const source = this.deedsOf(change.ask.sourceId);
    const own = source.created.find(({ id }) => id === entry.id);
    demand(own, NEVER_ALONE, `${what}, which the undone change had not created`);
    demand(
      wasMisled || endOf(own ?? entry) >= endOf(entry),
      NEVER_ALONE,
      `${what}, which had been lengthened in the Hub`,
    );
    demand(this.now - source.firstEndedAt < UNDO_MS + 2 * JUDGEMENT_MS, NEVER_ALONE, `${what}, long after the window`);
    const colleagues = (this.reliers.get(entry.id) ?? []).filter((id) => id !== change.actor.id);
    demand(colleagues.length === 0, NEVER_ALONE, `${what}, on which ${colleagues} relied`);
    this.count("own undo");
  }

  /** A request may be turned away as a repeat only if the open one would leave the lists the same. */
  async checkRepeat(change, items) {
    const open = await this.stage.store.items.page(change.refusal.changeId);
    const putsBack = (all) => all.some(({ plan, outcome }) => plan?.restore && !outcome);
    const isSame = putsBack(open) === putsBack(items) || items.some(({ outcome }) => outcome);
    demand(isSame, TOLD, `${change.ask.kind} was swallowed by a request that does something else`);
  }

  checkVerdict(value, answer) {
    const [isBlocked, isAllowed] = ["block", "allow"].map((role) => this.listedUntil(value, role) > 0);
    const truth = isBlocked ? (isAllowed ? "Conflict" : "Blocked") : isAllowed ? "Allowed" : "Not listed";
    const [, verdict] =
      new RegExp(`(Conflict|Blocked|Allowed|Not listed|Could not check)\\W+${value}`).exec(answer) ?? [];
    demand(verdict === truth, FACT, `${value} is ${truth}, and the answer was: ${answer}`);
    this.count("verdict");
  }

  checkStandIns() {
    const { slack, errors } = this.stage;
    demand(slack.violations.length + errors.length === 0, "Nothing unexpected", [...slack.violations, ...errors][0]);
  }

  /** Once the faults are over, every change has come to rest, and its author can see where. */
  async checkEveryoneWasTold() {
    const { store, slack } = this.stage;
    this.signals.checkEveryOrderIsShown(slack.messages.map(textOf));
    this.ledger.checkEveryoneWasTold();
    await this.attacks.checkEveryoneWasTold();
    for (const [id, { status, messagesBefore }] of this.deeds) {
      const change = status && (await store.changes.get(id));
      if (!change) continue;
      const what = `${change.ask.kind} is ${change.status}`;
      demand(!/received|^approved/.test(change.status), TOLD, `${what} for good`);
      const since = slack.messages.slice(messagesBefore);
      // What a rule has left is on its order's message.
      if (change.actor.kind === "rule" && change.status === "refused") continue;
      if (change.actor.kind === "client" && (await this.clients.isTold(change))) continue;
      const isToldPrivately =
        change.actor.kind === "person" &&
        slack.as(change.actor.id).privateMessages.some((message) => since.includes(message));
      const message = change.message && slack.messages.find(({ ts }) => ts === change.message.ts);
      const isShown = message && !/Not yet in force|In progress/.test(textOf(message));
      demand(isShown || isToldPrivately, TOLD, `${what}, and nobody has heard`);
    }
  }
}
