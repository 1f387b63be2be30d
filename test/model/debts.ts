// Solidgate's API cannot change an entry, so the bot deletes blocks that nobody asked it to lift. Each is a debt,
// until the value is blocked as long again.
import { demand, endOf, IN_FORCE, isOfValue, lengthOf, wantedEnd } from "./promises.ts";

export class Debts {
  open = [];

  constructor(witness) {
    this.witness = witness;
  }

  /** Call for each block in force that a job has deleted. */
  sawDelete(change, plan, entry) {
    if (plan.kind === "remove" && !plan.restore) return;
    // Whoever deletes or edits its replacement in the Hub is someone asking.
    const { hub } = this.witness;
    const replacements = this.witness.deedsOf(change.id).created.filter((each) => isOfValue(each, entry.value));
    if (replacements.some((each) => each.deletedAt === null && hub.editsOf(each).length > 0)) return;
    const askedFor = plan.edit?.expiry ? wantedEnd(plan.edit, change.createdAt) : Infinity;
    const putBack = plan.kind === "remove" && !plan.edit ? endOf(plan.restore) : Infinity;
    this.owe(change, entry, Math.min(endOf(entry), askedFor, putBack));
  }

  owe(change, { value }, until) {
    this.open.push({ value, until, changeId: change.id });
  }

  /** An unblock that was carried out meanwhile is someone asking. */
  sawUnblock(value) {
    this.open = this.open.filter((debt) => !isOfValue(debt, value));
  }

  /** Gives whether any is left. */
  review() {
    const { witness } = this;
    const isPaid = ({ value, until }) => witness.listedUntil(value, "block") + lengthOf("1min") >= until;
    for (const debt of this.open) {
      if (debt.wasSeenOpen && isPaid(debt)) witness.count("gap closed");
      debt.wasSeenOpen = true;
    }
    this.open = this.open.filter((debt) => debt.until > witness.now && !isPaid(debt));
    return this.open.length > 0;
  }

  checkAllPaid() {
    const { gateway } = this.witness.stage;
    // Nothing can be written past someone else's expired entry that counts as a duplicate and is not listed.
    const isBarred = ({ value }) =>
      gateway.switches.expiredIsDuplicate &&
      !gateway.switches.listsExpired &&
      this.witness.hub.edits.some(
        ({ entry }) =>
          isOfValue(entry, value) &&
          gateway.entries().some((each) => each.id === entry.id && endOf(each) <= this.witness.now),
      );
    const debt = this.open.find((each) => !isBarred(each));
    demand(!debt, IN_FORCE, `the bot deleted ${debt?.value}, which was to be blocked until ${debt?.until}`);
  }
}
