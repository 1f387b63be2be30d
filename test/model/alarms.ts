// Reads the alarms as people see them in Slack, and holds each line against what was really done in the Hub.
import { textOf } from "../../src/sandbox/slack/index.ts";
import { demand, endOf, isOfValue, lengthOf, NO_FALSE_ALARM, RESTORED } from "./promises.ts";

const SLACK_MS = lengthOf("1min");
const KINDS = { added: / added to /, removed: / removed from /, edited: / edited on / };

/** The kinds under which an edit may be told of. A longer life is as good as an addition, and a shorter as a removal. */
export function kindsOf({ kind, entry, before }) {
  if (kind !== "edited") return [kind];
  return endOf(entry) === endOf(before) ? [kind] : [kind, endOf(entry) > endOf(before) ? "added" : "removed"];
}

function linesOf(text) {
  const id = /\bid (\S+)/.exec(text)?.[1];
  return text.split("\n").flatMap((line) => {
    const kind = Object.keys(KINDS).find((each) => KINDS[each].test(line));
    const [value] = /\S+@example\.com/i.exec(line) ?? [];
    const end = / (?:edited on .*?: now|added to .*?) (?:until (\S+ \S+)|permanently)/.exec(line);
    const until = end && (end[1] ? Date.parse(`${end[1]}Z`) : Infinity);
    const was = /, was until (\S+ \S+)/.exec(line)?.[1];
    return kind
      ? [
          {
            line,
            kind,
            value,
            id,
            until,
            was: was && Date.parse(`${was}Z`),
            role: /allow/i.test(line) ? "allow" : "block",
          },
        ]
      : [];
  });
}

export class Alarms {
  /** By the id on its button or else its first words, so that one that was posted twice counts once. */
  messages = new Map();
  takenBack = new Set();

  constructor(witness) {
    this.witness = witness;
  }

  /** Call with each message that is new or has been edited. */
  see(message) {
    const text = textOf(message);
    const isNew = message.visibleTo === null && ![...this.messages.values()].includes(message);
    if (isNew && /^.*changed outside the bot/i.test(text))
      this.messages.set(/alarm_\w+/.exec(JSON.stringify(message.blocks))?.[0] ?? text, message);
  }

  /** Every line that stands in an alarm, each with the Hub's edit that it tells of, if there is one. */
  lines(recorded) {
    const { witness } = this;
    const free = new Set(recorded);
    return [...this.messages.values()].flatMap((message) => {
      const text = textOf(message);
      const [headline] = text.split("\n");
      if (/withdrawn/i.test(headline)) return [];
      return linesOf(text).map((line) => {
        const fits = (edit) =>
          kindsOf(edit).includes(line.kind) &&
          witness.roleOf(edit.entry) === line.role &&
          (line.until === null || line.until === Math.floor(edit.recordedEnd / SLACK_MS) * SLACK_MS) &&
          (line.id ?? edit.entry.id) === edit.entry.id &&
          (line.value ? line.value === edit.entry.value : witness.erasures.wasErased(edit));
        const wasSo = ({ before }) => before && Math.floor(endOf(before) / SLACK_MS) * SLACK_MS === line.was;
        const edit = [...free].filter(fits).find(wasSo) ?? [...free].find(fits);
        free.delete(edit);
        const saysRestored = /Restored/.test(headline) || line.line.endsWith("(restored)");
        return { ...line, edit, alike: recorded.filter(fits), message, saysRestored };
      });
    });
  }

  checkNoneIsFalse(lines) {
    for (const { line, edit } of lines) demand(edit, NO_FALSE_ALARM, `nobody did this in the Hub: ${line}`);
  }

  checkRestored(lines) {
    for (const { line, edit, message, saysRestored } of lines) {
      if (!edit || !saysRestored) continue;
      // An entry that came in the same alarm is taken back by its removal, whatever was done to it since.
      const isOfItsAddition = (other) =>
        other.message === message && other.edit?.kind === "added" && other.edit.entry.id === edit.entry.id;
      if (edit.kind !== "added" && lines.some(isOfItsAddition)) continue;
      demand(this.takenBack.has(edit) || this.isTakenBack(edit), RESTORED, `it is not: ${line}`);
      this.witness.count("restored line read");
      if (edit.kind !== "added") this.takenBack.add(edit);
    }
  }

  /** What a Restore has put back may be lifted later, by a change of its own. Undoing the Restore is not one. */
  sawJob(change, deleted) {
    const { witness } = this;
    const isRestore = (id) => witness.deedsOf(id).kind === "restore";
    for (const edit of witness.hub.edits.filter(({ kind }) => kind !== "added")) {
      if (isRestore(change.id) && this.isTakenBack(edit)) this.takenBack.add(edit);
      const isLifted = deleted.some((entry) => isOfValue(entry, edit.entry.value));
      if (change.ask.kind === "undo" && isRestore(change.ask.sourceId) && isLifted) this.takenBack.delete(edit);
    }
  }

  isTakenBack(edit) {
    const { witness } = this;
    const { kind, entry } = edit;
    const family = witness.familyOf(entry);
    const standing = family.filter((each) => witness.stands(each));
    if (kind === "added") return standing.length === 0;

    const isListedUntil = (end) =>
      end <= witness.now || witness.listedUntil(entry.value, witness.roleOf(entry)) + SLACK_MS >= end;
    const wasLiftedByOthers = standing.length === 0 && witness.deleterOf(family.at(-1))?.kind !== "restore";
    // The bot may have seen the entry in any of its earlier states.
    const earlier = witness.hub.editsOf(entry).filter(({ before, at }) => before && at <= edit.at);
    return earlier
      .map(({ before }) => endOf(before))
      .some((end) =>
        kind === "removed" || end > endOf(entry)
          ? isListedUntil(end)
          : standing.every((each) => endOf(each) <= end + SLACK_MS) && (isListedUntil(end) || wasLiftedByOthers),
      );
  }
}
