// Checks the promises against what the gateway really holds. Jobs run one at a time, so whatever changes at the gateway
// during a job is that change's doing, whatever the bot's own records say.
import { textOf } from "../../src/sandbox/slack/index.ts";
import { ErasureWitness } from "./erasures.ts";
import { SignalWitness } from "./signals.ts";
import { PEOPLE } from "./stage.ts";

const UNITS = { s: 1_000, min: 60_000, minute: 60_000, h: 3_600_000, hour: 3_600_000, d: 86_400_000, day: 86_400_000 };
export const lengthOf = (span) => Number.parseInt(span, 10) * UNITS[span.replace(/\d+/, "")];

/** A change that has been judged may keep trying this long before it is judged again. */
const JUDGEMENT_MS = lengthOf("16min");
const UNDO_MS = lengthOf("10min");
const APPROVERS = [PEOPLE.approver, PEOPLE.second];

const endOf = ({ expiresAt }) => expiresAt ?? Infinity;
const isOfValue = (entry, value) => entry.value.toLowerCase() === value.toLowerCase();

export class BrokenPromise extends Error {}

function demand(holds, promise, how) {
  if (!holds) throw new BrokenPromise(`${promise}: ${how}`);
}

const NEVER_ALONE = "One person never lifts or shortens a block";
const TRUE = "Nothing is falsely confirmed";
const FACT = "A verdict is a fact about the value";
const TOLD = "The person is told";
const ONCE = "Exactly once";

export class Witness {
  counts = {};
  /** By change: what it created and deleted, the clicks on it, and what it has said. */
  deeds = new Map();
  /** By entry: the people who were told, while it stood, that its value is already blocked. */
  reliers = new Map();
  hubDeletes = [];
  withoutRightsSince = new Map();

  constructor(stage) {
    this.stage = stage;
    this.signals = new SignalWitness(stage, demand);
    this.erasures = new ErasureWitness(stage, this, demand);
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

  sawClick(label, id, userId) {
    this.deedsOf(id).clicks.push({ label, userId, at: this.now });
  }

  sawHubDelete(entry) {
    this.hubDeletes.push({ ...entry, at: this.now });
  }

  wasToldListed(userId, value) {
    demand(this.listedUntil(value, "block") > 0, TRUE, `${value} is said to be blocked already, and is not`);
    for (const { id } of this.live(value, "block")) this.reliers.set(id, [...(this.reliers.get(id) ?? []), userId]);
  }

  setRights(userId, hasRights) {
    const group = this.stage.slack.groups.get("S0OPS");
    group.members = [...group.members.filter((id) => id !== userId), ...(hasRights ? [userId] : [])];
    if (hasRights) this.withoutRightsSince.delete(userId);
    else if (!this.withoutRightsSince.has(userId)) this.withoutRightsSince.set(userId, this.now);
  }

  async watch(id, runJob) {
    const { gateway, store, slack } = this.stage;
    const deeds = this.deedsOf(id);
    const [before, messagesBefore] = [gateway.entries(), slack.messages.length];
    const asked = await this.erasures.before(id);
    await runJob();
    const after = gateway.entries({ includeDeleted: true });
    const created = after.filter((entry) => !this.isKnown(entry, before) && (entry.deletedAt ?? this.now) === this.now);
    const deleted = after.filter((entry) => entry.deletedAt !== null && before.some((old) => old.id === entry.id));
    const change = await store.changes.get(id);
    const items = await store.items.page(id);

    await this.erasures.check(change, asked, created);
    if (change.actor.kind === "rule") {
      // Once it has deleted an entry to make room, it has to see the value blocked again.
      const isAllowed = (value) => deeds.deleted.length === 0 && this.listedUntil(value, "allow") > 0;
      this.signals.checkRule(change, created, isAllowed);
      if (created.length > 0) this.count("blocked by a rule");
    }
    deeds.created.push(...created);
    for (const entry of deleted.filter((each) => endOf(each) > this.now)) {
      deeds.deleted.push({ ...entry, at: this.now });
      // A Restore can lift an allow of the value and extend its block.
      const alike = items.filter(({ value }) => isOfValue(entry, value.value));
      const item = alike.find(({ plan }) => plan.kind === "add" && plan.list.role === this.roleOf(entry)) ?? alike[0];
      if (this.roleOf(entry) === "block") await this.checkRightToDelete(change, item, entry);
    }
    for (const item of items) {
      if (item.value.erasedAs) continue;
      const outcome = JSON.stringify(item.outcome);
      if (item.outcome && outcome !== deeds.said.get(item.position)) this.checkOutcome(change, item, items);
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

  isKnown({ id }, before) {
    const earlier = [...this.deeds.values()].flatMap(({ created, deleted }) => [...created, ...deleted]);
    return [...before, ...earlier, ...this.hubDeletes].some((entry) => entry.id === id);
  }

  async checkRightToDelete(change, { plan }, entry) {
    const { created, clicks } = this.deedsOf(change.id);
    const what = `${change.ask.kind} deleted ${entry.value}, blocked until ${endOf(entry)}`;
    const lostRightsAt = this.withoutRightsSince.get(change.actor.id) ?? Infinity;
    if (created.some(({ id }) => id === entry.id)) return;
    demand(this.now - lostRightsAt < JUDGEMENT_MS, NEVER_ALONE, `${what}, for someone without rights`);
    // What an addition deletes, it has to make good: see `checkOutcome`.
    if (plan.kind === "add") return demand(this.wantedEnd(plan) >= endOf(entry), NEVER_ALONE, `${what}, for less`);
    if (plan.edit && (plan.edit.expiry === null || this.wantedEnd(plan.edit) >= endOf(entry))) return;

    const approval = clicks.findLast(({ label, at }) => label === "Approve" && at === change.decidedAt);
    const isApproved =
      approval !== undefined &&
      approval.userId !== change.actor.id &&
      APPROVERS.includes(approval.userId) &&
      this.now - approval.at < this.stage.settings.FRAUDLIST_APPROVAL_TTL + JUDGEMENT_MS;
    if (isApproved) return this.count("approved removal");

    demand(change.ask.kind === "undo", NEVER_ALONE, `${what}, without a fresh approval`);
    const source = this.deedsOf(change.ask.sourceId);
    const isOwn = source.created.some(({ id }) => id === entry.id);
    demand(isOwn, NEVER_ALONE, `${what}, which the undone change had not created`);
    demand(this.now - source.firstEndedAt < UNDO_MS + 2 * JUDGEMENT_MS, NEVER_ALONE, `${what}, long after the window`);
    const colleagues = (this.reliers.get(entry.id) ?? []).filter((id) => id !== change.actor.id);
    demand(colleagues.length === 0, NEVER_ALONE, `${what}, on which ${colleagues} relied`);
    this.count("own undo");
  }

  wantedEnd({ expiry }, from = this.now) {
    if (expiry.kind === "never") return Infinity;
    return expiry.kind === "at" ? expiry.at : from + expiry.amount * UNITS[expiry.unit];
  }

  checkOutcome(change, { value: { value }, plan, outcome }, items) {
    const deeds = this.deedsOf(change.id);
    const [created, deleted] = [deeds.created, deeds.deleted].map((all) =>
      all.filter((each) => isOfValue(each, value)),
    );
    const standing = this.stage.gateway.entries().filter((entry) => endOf(entry) > this.now);
    const stands = ({ id }) => standing.some((entry) => entry.id === id);
    const said = `${change.ask.kind} of ${value} says ${outcome.kind}`;
    const hubInterfered = this.hubDeletes.some((entry) => isOfValue(entry, value) && entry.at >= change.createdAt);
    this.count(outcome.kind);
    // Restore has an item for each entry, and so can have several of one value.
    const alike = items.filter((item) => isOfValue(item.value, value));
    if (outcome.kind !== "failed" && !outcome.warnings?.others.length)
      demand(created.filter(stands).length <= alike.length, ONCE, `${said}, and has made ${created.length} entries`);
    const claimed = alike.flatMap((item) => (item.outcome?.kind === "added" ? item.outcome.entry.id : []));
    demand(new Set(claimed).size === claimed.length, TRUE, `${said}, of an entry that it has reported already`);
    if (hubInterfered) return;

    if (outcome.kind === "added" || outcome.kind === "extended") {
      const entry = created.find(({ id }) => id === outcome.entry.id) ?? (outcome.isPresumed && outcome.entry);
      demand(entry, TRUE, `${said}, of an entry that it did not make`);
      demand(endOf(entry) >= this.wantedEnd(plan, change.createdAt) - 2_000, TRUE, `${said}, for less than was asked`);
      demand(stands(entry) || endOf(entry) <= this.now, TRUE, `${said}, of an entry that is gone`);
    } else if (outcome.kind === "edited") {
      const entry = created.find(({ id }) => id === outcome.entry.id) ?? (change.retries > 0 && outcome.entry);
      const wanted = plan.edit.expiry ? this.wantedEnd(plan.edit, change.createdAt) : endOf(plan.restore);
      demand(entry && endOf(entry) >= wanted - 2_000, TRUE, `${said}, and it made no entry for as long as was asked`);
      demand(entry.description === plan.edit.description, TRUE, `${said}, with another description`);
      demand(
        !plan.entries.some(stands) || outcome.warnings.others.length > 0,
        TRUE,
        `${said}, and the old entry stands`,
      );
      // That an approver agreed to a shorter block was checked when the old entry was deleted.
      if (endOf(entry) < endOf(plan.restore) && change.decision === "approved") return;
    } else if (outcome.kind === "already_listed") {
      const wanted = this.wantedEnd(plan);
      const slack = wanted === Infinity ? 0 : Math.max(lengthOf("1min"), (wanted - this.now) / 100) + 2_000;
      const until = this.listedUntil(outcome.entry.value, plan.list.role);
      demand(until + slack >= wanted, TRUE, `${said}, for less than was asked`);
      if (plan.list.role === "block") this.wasToldListed(change.actor.id, outcome.entry.value);
    } else if (outcome.kind === "removed" || outcome.kind === "not_listed") {
      demand(!plan.entries.some(stands), TRUE, `${said}, and an entry stands`);
    } else if (!outcome.unconfirmed && !outcome.lost && !outcome.restored && !outcome.removed?.length) {
      const isGone = (entry) =>
        endOf(entry) > this.now && this.listedUntil(entry.value, this.roleOf(entry)) < endOf(entry);
      const hasRestored = () =>
        plan.kind === "remove"
          ? deleted.some((entry) => plan.entries.some(({ id }) => id === entry.id))
          : created.some((entry) => entry.value === value && stands(entry) && this.roleOf(entry) === plan.list.role);
      const hasWritten =
        change.ask.kind === "restore"
          ? hasRestored()
          : created.some(stands) || deleted.some((entry) => (plan.kind === "remove" ? !plan.restore : isGone(entry)));
      demand(!hasWritten || change.retries > 0, TRUE, `${said} with nothing changed, and something has`);
    }

    // An extension, or the undoing of one, leaves the value blocked as long as before, or says that it could not.
    const earlier = plan.kind === "add" ? deleted : deleted.length > 0 && plan.restore ? [plan.restore] : [];
    for (const entry of earlier.filter((each) => endOf(each) > this.now && !outcome.lost && !outcome.unconfirmed)) {
      const role = entry.list.role ?? this.roleOf(entry);
      const wasMadeGood = deeds.madeGood?.includes(entry.id);
      const isKept = role !== "block" || wasMadeGood || this.listedUntil(entry.value, role) >= endOf(entry) - 1_000;
      demand(isKept, NEVER_ALONE, `${said}, and its earlier block is gone`);
      deeds.madeGood = [...(deeds.madeGood ?? []), entry.id];
    }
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
    for (const [id, { status, messagesBefore }] of this.deeds) {
      const change = status && (await store.changes.get(id));
      if (!change) continue;
      const what = `${change.ask.kind} is ${change.status}`;
      demand(!/received|^approved/.test(change.status), TOLD, `${what} for good`);
      const since = slack.messages.slice(messagesBefore);
      // What a rule has left is on its order's message.
      if (change.actor.kind === "rule" && change.status === "refused") continue;
      const isToldPrivately =
        change.actor.kind === "person" &&
        slack.as(change.actor.id).privateMessages.some((message) => since.includes(message));
      const message = change.message && slack.messages.find(({ ts }) => ts === change.message.ts);
      const isShown = message && !/Not yet in force|In progress/.test(textOf(message));
      demand(isShown || isToldPrivately, TOLD, `${what}, and nobody has heard`);
    }
  }
}
