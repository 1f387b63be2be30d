// Checks the mirror's word on outside edits against what the story really did in the Hub: no false alarm, none missed.
import { textOf } from "../../src/sandbox/slack/index.ts";
import { kindsOf } from "./alarms.ts";
import { demand, endOf, isOfValue, lengthOf, NO_FALSE_ALARM, NONE_MISSED } from "./promises.ts";

/** The bot cannot tell a removal this close to an entry's end from a gateway clock that is ahead. */
const NEARLY_OVER_MS = lengthOf("16min");

export class Watchman {
  constructor(stage, witness) {
    this.stage = stage;
    this.witness = witness;
  }

  /** The history's outside edits, oldest first, each with the edit in the Hub that it tells of, if there is one. */
  async read() {
    const history = (await this.stage.store.audit.history({ limit: 100_000 })).reverse();
    const { hub } = this.witness;
    const free = new Set(hub.edits);
    const withdrawn = history.map(({ detail }) => detail.withdraws?.seq);
    const events = history
      .filter(({ type, seq }) => /^(added|removed|edited)_outside$/.test(type) && !withdrawn.includes(seq))
      .map(({ type, at, detail: { entry } }) => {
        const kind = type.replace("_outside", "");
        // An entry that empty replies hid may have been deleted before they ended.
        const ofIt = [...free].filter((each) => each.entry.id === entry.id && (each.at <= at || kind === "removed"));
        const isKnown = history.some((each) => each.type === "added" && each.detail.entry.id === entry.id);
        const edit =
          ofIt.findLast((each) => each.kind === kind) ??
          (kind === "added" && !isKnown ? hub.excuseAddition(entry, at) : undefined) ??
          ofIt.findLast((each) => kindsOf(each).includes(kind)) ??
          (kind === "removed" ? hub.excuseRemoval(entry, at) : undefined);
        free.delete(edit);
        if (edit) edit.recordedEnd = endOf(entry);
        return { type, entry, edit };
      });
    return { history, events, lines: this.witness.alarms.lines(events.flatMap(({ edit }) => edit ?? [])) };
  }

  async checkRestored() {
    const { alarms } = this.witness;
    if ([...alarms.messages.values()].some((message) => /restored/i.test(textOf(message))))
      alarms.checkRestored((await this.read()).lines);
  }

  /** Call when the sync has nothing left to do. */
  async check() {
    const { alarms, hub } = this.witness;
    const { history, events, lines } = await this.read();
    for (const { type, entry, edit } of events)
      demand(edit, NO_FALSE_ALARM, `${type} ${JSON.stringify(entry)}, which nobody did in the Hub`);
    alarms.checkNoneIsFalse(lines);

    const unchecked = hub.edits.filter(({ isSettled }) => !isSettled);
    for (const id of new Set(unchecked.map(({ entry }) => entry.id))) {
      const edits = unchecked.filter(({ entry }) => entry.id === id);
      if ((await this.stage.store.turns.inUse([`email:${edits[0].entry.value.toLowerCase()}`])).length > 0) continue;
      for (const edit of edits) edit.isSettled = true;
      const effect = this.netEffectOf(edits);
      if (effect === null) continue;
      const isRecorded = events.some(({ edit }) => edits.includes(edit));
      if (!isRecorded && (await this.couldBeTheBots(edits, history))) continue;

      const what = `${edits[0].entry.value} (${id}) was ${edits.map(({ kind }) => kind).join(" and ")} in the Hub`;
      const needsApproval = this.stage.settings.FRAUDLIST_APPROVAL_FOR.includes(effect);
      demand(isRecorded, NONE_MISSED, `${what}, and is not in the history`);
      // A line can read the same for two edits. If the first needed no alarm, it is the other's.
      const isTold = ({ edit, alike }) =>
        edits.includes(edit) || (!this.needsAlarm(edit) && alike.some((each) => edits.includes(each)));
      demand(!needsApproval || lines.some(isTold), NONE_MISSED, `${what}, with no alarm`);
      this.witness.count(needsApproval ? "alarm" : "quiet outside edit");
    }
  }

  needsAlarm(edit) {
    return this.stage.settings.FRAUDLIST_APPROVAL_FOR.includes(this.netEffectOf([edit]));
  }

  /** What one entry's edits since the last check come to, such as "unblock". Null if they need have left no trace. */
  netEffectOf(edits) {
    const { witness } = this;
    const [{ before }, { kind, entry }] = [edits[0], edits.at(-1)];
    const [was, is] = [before ? endOf(before) : 0, kind === "removed" ? 0 : endOf(entry)];
    if (was === is || Math.max(was, is) < witness.now + NEARLY_OVER_MS) return null;
    const effect = (is < was ? "un" : "") + witness.roleOf(entry);
    const isDeletedByTheBot = kind !== "removed" && witness.deleterOf(entry);
    // The bot's own copy of a weakened entry must not make it look approved.
    const livesOn = witness.familyOf(entry).some((heir) => witness.stands(heir) && endOf(heir) === is);
    return !isDeletedByTheBot || (livesOn && /^(allow|unblock)$/.test(effect)) ? effect : null;
  }

  /** An edit that is exactly what one of the bot's unanswered calls would have done cannot be told from it. */
  async couldBeTheBots(edits, history) {
    const [{ kind, entry }] = edits;
    const { gateway, store } = this.stage;
    const sent = (verb) => gateway.calls.filter(({ action }) => action.startsWith(verb)).map(({ body }) => body);
    if (kind === "added") {
      const items = sent("create").flatMap((body) => body.items ?? body);
      return items.some((item) => isOfValue(entry, item.field_value) && item.created_by === entry.createdBy);
    }
    const isKnown =
      history.some(({ type, detail }) => type === "added" && detail.entry.id === entry.id) ||
      this.witness.hub.editsOf(entry)[0].kind === "added" ||
      (await store.ownEntries.get(`v1:${entry.id}`));
    // Where expired entries are not listed, one that was shortened and has run out looks deleted.
    const looksDeleted =
      edits.at(-1).kind === "removed" ||
      (!gateway.switches.listsExpired && endOf(edits.at(-1).entry) <= this.witness.now);
    return !isKnown || (looksDeleted && sent("delete").some(({ id }) => id === entry.id));
  }
}
