// What people do at Solidgate, outside the bot, and the true record of it.
import { endOf, isOfValue, lengthOf } from "./promises.ts";
import { emailOf, PEOPLE } from "./stage.ts";

/** How a description in the Hub mentions another customer. */
export const MENTION = "same card as";

export class Hub {
  /** Each has a `kind` of added, removed or edited, the `entry` that it left or took, and what that was `before`. */
  edits = [];
  /** From when the lists answer empty until the mirror has settled, the bot may take entries for removed. */
  mayBeMisread = false;
  emptySpells = [];

  constructor(stage) {
    this.stage = stage;
  }

  add({ value, role, named, expiry, by, mentions }) {
    const { lists, versions } = this.stage;
    const entry = this.addUnlessRefused({
      list: lists[role][versions === "v2" || (versions === "both" && named) ? 1 : 0],
      value,
      expiresAt: this.endIn(expiry),
      createdBy: PEOPLE[by] ? emailOf(PEOPLE[by]) : by,
      description: mentions && `${MENTION} ${mentions}`,
    });
    if (entry) this.note("added", entry, null);
  }

  delete({ nth }) {
    const entry = this.stage.gateway.entries().at(-1 - nth);
    if (entry === undefined) return;
    this.stage.gateway.deleteEntry(entry.id);
    this.note("removed", entry, entry);
  }

  /** Without an expiry it rewords the description. */
  edit({ nth, expiry }) {
    const { gateway, clock } = this.stage;
    // Nobody can edit an entry before it shows.
    clock.at += gateway.switches.v2LagMs;
    const live = gateway.entries().filter((entry) => endOf(entry) > clock.at);
    const before = live.at(-1 - nth);
    const edit = expiry ? { expiresAt: this.endIn(expiry) } : { description: `reworded ${clock.at.toString(36)}` };
    if (before) this.note("edited", gateway.editEntry(before.id, edit), before);
  }

  /** The Hub and a late request meet the same rule about duplicates as any other write. */
  addUnlessRefused(entry) {
    const { gateway, clock } = this.stage;
    const { caseSensitive, expiredIsDuplicate } = gateway.switches;
    const isDuplicate = (other) =>
      (caseSensitive ? other.value === entry.value : isOfValue(other, entry.value)) &&
      (expiredIsDuplicate || endOf(other) > clock.at);
    if (!this.refusesDuplicates(entry.list) || !gateway.entries({ list: entry.list }).some(isDuplicate))
      return gateway.addEntry({ field: "customer_email", ...entry });
  }

  refusesDuplicates(list) {
    const { v1Duplicates, v2Duplicates } = this.stage.gateway.switches;
    return (/^(reject|pass)$/.test(list) ? v1Duplicates : v2Duplicates) === "refuse";
  }

  sawEmptyLists(until) {
    this.emptySpells.push({ from: this.stage.clock.at, until });
    this.mayBeMisread = true;
  }

  /** An entry that empty lists hid, and that is listed no more once it has expired, cannot be told from a deleted one. */
  excuseRemoval({ id }, at) {
    const { gateway, clock } = this.stage;
    const entry = gateway.entries({ includeDeleted: true }).find((each) => each.id === id);
    const wasHidden = this.emptySpells.some(({ from, until }) => from <= at && at <= until);
    if (!wasHidden || gateway.switches.listsExpired || endOf(entry) > clock.at) return undefined;
    this.edits.push({ kind: "removed", entry, before: entry, at, isSettled: true });
    return this.edits.at(-1);
  }

  /** An entry whose create went unanswered, and that the Hub then edited, is no longer what the bot sent. */
  excuseAddition({ id }, at) {
    const { entry } = this.editsOf({ id }).findLast((edit) => edit.kind === "edited" && edit.at <= at) ?? {};
    if (entry === undefined) return undefined;
    this.edits.push({ kind: "added", entry, before: null, at, isSettled: true });
    return this.edits.at(-1);
  }

  editsOf({ id }) {
    return this.edits.filter(({ entry }) => entry.id === id);
  }

  endIn(expiry) {
    return expiry === "forever" ? null : Math.floor(this.stage.clock.at / 1000) * 1000 + lengthOf(expiry);
  }

  note(kind, entry, before) {
    this.edits.push({ kind, entry, before, at: this.stage.clock.at, isSettled: false });
  }
}
