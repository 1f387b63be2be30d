// Checks the mirror's word on outside edits against what the story really did in the Hub: no false alarm, none missed.
import { textOf } from "../../src/sandbox/slack/index.ts";
import { BrokenPromise, lengthOf } from "./witness.ts";

const NO_FALSE_ALARM = "No false alarm";
const NONE_MISSED = "No outside edit is missed";
/** The bot cannot tell a removal this close to an entry's end from a gateway clock that is ahead. */
const NEARLY_OVER_MS = lengthOf("16min");

function demand(holds, promise, how) {
  if (!holds) throw new BrokenPromise(`${promise}: ${how}`);
}

export class Watchman {
  edits = [];
  /** The Hub's entries that stood through a sync. One that came and went between two leaves no trace. */
  synced = new Set();

  constructor(stage, witness) {
    this.stage = stage;
    this.witness = witness;
  }

  sawInTheHub(kind, entry) {
    this.edits.push({ kind, entry, at: this.stage.clock.at, isChecked: false });
  }

  wasErased({ entry, at }) {
    return this.witness.erasures.erased.some((each) => each.value === entry.value.toLowerCase() && each.at >= at);
  }

  needsApproval({ kind, entry }) {
    const effect = (kind === "removed" ? "un" : "") + this.witness.roleOf(entry);
    return this.stage.settings.FRAUDLIST_APPROVAL_FOR.includes(effect);
  }

  /** Call when the sync has nothing left to do. */
  async check() {
    const { store, gateway, clock, slack } = this.stage;
    const history = await store.audit.history({ limit: 100_000 });
    const events = history.filter(({ type }) => type.endsWith("_outside"));
    const tellsOf =
      ({ kind, entry }) =>
      (event) =>
        event.type === `${kind}_outside` && event.detail.entry.id === entry.id;
    for (const event of events) {
      const what = `${event.type} ${JSON.stringify(event.detail.entry)}`;
      const edit = this.edits.find((each) => tellsOf(each)(event));
      demand(edit, NO_FALSE_ALARM, `${what}, which nobody did in the Hub`);
      demand(events.filter(tellsOf(edit)).length === 1, NO_FALSE_ALARM, `${what}, twice`);
    }
    const alarms = slack.messages.map(textOf).filter((text) => /changed outside the bot/i.test(text));
    const isNamed = ({ kind, entry }) => alarms.some((text) => text.includes(`${entry.value} ${kind}`));
    const deserved = this.edits.filter((edit) => this.needsApproval(edit));
    const isAccountedFor = (edit) => isNamed(edit) || this.wasErased(edit);
    demand(alarms.length === 0 || deserved.some(isAccountedFor), NO_FALSE_ALARM, alarms[0]);

    for (const edit of this.edits.filter(({ isChecked }) => !isChecked)) {
      const { kind, entry } = edit;
      if ((await store.turns.inUse([`email:${entry.value.toLowerCase()}`])).length > 0) continue;
      edit.isChecked = true;
      const isFromTheHub = this.edits.some((other) => other.kind === "added" && other.entry.id === entry.id);
      const stands = gateway.entries().some(({ id }) => id === entry.id);
      if (stands) this.synced.add(entry.id);
      // An erasure takes the value's entries out of the mirror, and its name out of the alarms.
      if (this.wasErased(edit)) continue;
      const leftATrace = kind === "added" ? stands : !isFromTheHub || this.synced.has(entry.id);
      if (!leftATrace || (entry.expiresAt ?? Infinity) < clock.at + NEARLY_OVER_MS) continue;
      if (!events.some(tellsOf(edit)) && (await this.couldBeTheBots(edit, history))) continue;
      const what = `${entry.value} (${entry.id}) was ${kind} in the Hub`;
      demand(events.some(tellsOf(edit)), NONE_MISSED, `${what}, and is not in the history`);
      demand(!this.needsApproval(edit) || isNamed(edit), NONE_MISSED, `${what}, and raised no alarm`);
      this.witness.count(this.needsApproval(edit) ? "alarm" : "quiet outside edit");
    }
  }

  /** An edit that is exactly what one of the bot's unanswered calls would have done cannot be told from it. */
  async couldBeTheBots({ kind, entry }, history) {
    const { gateway, store } = this.stage;
    const sent = gateway.calls.filter(({ action }) => action.startsWith(kind === "added" ? "create" : "delete"));
    if (kind === "removed") {
      const isKnown = history.some(({ type, detail }) => type === "added" && detail.entry.id === entry.id);
      const wasSent = sent.some(({ body }) => body.id === entry.id);
      return wasSent || (!isKnown && !this.synced.has(entry.id) && !(await store.ownEntries.get(`v1:${entry.id}`)));
    }
    const items = sent.flatMap(({ body }) => body.items ?? body);
    return items.some(
      (item) => item.field_value.toLowerCase() === entry.value.toLowerCase() && item.created_by === entry.createdBy,
    );
  }
}
