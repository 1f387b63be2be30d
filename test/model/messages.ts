// Holds what a change's message says against its items' outcomes, which the witness has held against the gateway.
import { textOf } from "../../src/sandbox/slack/index.ts";
import { demand, endOf, isOfValue, MESSAGE_AGREES } from "./promises.ts";

/** A headline's first words, and the statuses of which they are true. */
const STATES = {
  "Approval needed": ["pending"],
  "Not yet in force|In progress|Stopping": ["received", "approved"],
  Rejected: ["rejected"],
  Withdrawn: ["withdrawn"],
  Lapsed: ["lapsed"],
  Refused: ["refused"],
  Failed: ["failed"],
  "Partly applied|Stopped": ["partly_applied"],
};
/** The first words of a change that was applied, and the outcomes that they claim. */
const DEEDS = {
  "Blocked|Allowed|Imported": ["added", "extended"],
  Extended: ["extended", "added"],
  "Unblocked|Removed|Undone|Reverted": ["removed"],
  Edited: ["edited"],
  Restored: ["added", "extended", "removed", "edited"],
};
const IDLE = "Already|Nothing|Not edited|Not restored";
/** What a later change did to its entries. */
const FATES = "Unblocked|Removed|Undone|Reverted|Extended|Edited|Being";
const TALLIES = {
  added: "added",
  extended: "extended",
  edited: "edited",
  removed: "removed",
  "already listed": "already_listed",
  "had no entry": "not_listed",
  "left, as changed or expired since": "left",
  failed: "failed",
  stopped: "stopped",
};
const WRITES = DEEDS.Restored;

const sumOf = (pattern, text) => [...text.matchAll(pattern)].reduce((sum, [, count]) => sum + Number(count), 0);

export const changeIdOf = (message) => /\bChange (chg_\w+)/.exec(textOf(message))?.[1];

export function checkMessage(witness, message, { change, items }) {
  const text = textOf(message);
  const [headline] = text.split("\n");
  const outcomes = items.flatMap(({ outcome }) => outcome ?? []);
  const countOf = (kinds) => outcomes.filter(({ kind }) => kinds.includes(kind)).length;
  const starts = (words) => new RegExp(`^\\S+ (${words})`).test(headline);
  const agrees = (holds, why) => {
    const truth = `${change.ask.kind} is ${change.status} (${outcomes.slice(0, 5).map(({ kind }) => kind)})`;
    demand(holds, MESSAGE_AGREES, `${why}: ${truth}, and its message says: ${text}`);
  };
  witness.count("message read");

  for (const [words, kind] of Object.entries(TALLIES)) {
    const said = new RegExp(`(?:^| · )(\\d+) ${words}(?= · )`).exec(text.split("\n").at(-1))?.[1];
    agrees(said === undefined || Number(said) === countOf([kind]), "its tally is wrong");
  }
  const state = Object.keys(STATES).find(starts);
  agrees((STATES[state] ?? ["applied"]).includes(change.status), "its status is wrong");
  if (state || change.ask.kind === "erase") return;

  const held = witness.stage.gateway.entries({ includeDeleted: true });
  const entries = outcomes.flatMap(({ entry }) => held.find(({ id }) => id === entry?.id) ?? []);
  // Where expired entries are not listed, the bot cannot see that one which the Hub shortened has run out.
  const ranOutUnseen = (entry) => !witness.stage.gateway.switches.listsExpired && witness.hub.editsOf(entry).length > 0;
  const cutShort = entries.filter(
    (entry) => (entry.deletedAt ?? Infinity) < (ranOutUnseen(entry) ? Infinity : endOf(entry)),
  );
  const size = Number(/(\d+)(?: of \d+)? (?:value|entr)/.exec(headline)?.[1] ?? 1);
  // Only the mirror can tell the bot that the Hub has put an end off.
  const seemsOver = (entry) =>
    endOf(entry) <= witness.now ||
    witness.hub
      .editsOf(entry)
      .some((edit) => !edit.isSettled || edit.kind === "removed" || witness.deleterOf(entry)?.metFaults);
  /** Whether it is so of the last entry that the bot can follow this one to. */
  const comesTo = (test, entry) => {
    const deeds = witness.deleterOf(entry);
    const next = deeds?.created.findLast((each) => isOfValue(each, entry.value) && each.list === entry.list);
    if (next === undefined || next.id === entry.id) return test(entry);
    // A delete that went unanswered, or an erasure, can cut the link to the entry that took its place.
    const mayBeCut = deeds.metFaults || witness.erasures.erased.some((each) => isOfValue(each, entry.value));
    return (
      (mayBeCut && test(entry)) ||
      comesTo(
        test,
        held.find(({ id }) => id === next.id),
      )
    );
  };
  const holdsOf = (test) => entries.filter((entry) => comesTo(test, entry)).length;
  const hasExpired = starts("Expired") && holdsOf(seemsOver) >= size;
  const saidOfTheHub = starts("\\w+ elsewhere") ? size : sumOf(/(\d+) since \w+ elsewhere/g, headline);
  const isTouched = (entry) => witness.hub.editsOf(entry).some(({ kind }) => kind !== "added");
  agrees(holdsOf(isTouched) >= saidOfTheHub || witness.hub.mayBeMisread, "nobody did that in the Hub");
  if (hasExpired || starts("\\w+ elsewhere") || (starts(FATES) && cutShort.length >= size)) {
    agrees(!starts("Being") || witness.isAnythingRunning(), "nothing is going on");
    return;
  }
  if (starts(IDLE)) agrees(countOf(WRITES) === 0, "it did write");
  else agrees(countOf(DEEDS[Object.keys(DEEDS).find(starts)] ?? []) === size, "its headline is wrong");
  if (starts("Extended") && change.ask.kind === "add") agrees(countOf(["extended"]) === size, "it extended nothing");

  const isLifted = (entry) =>
    cutShort.includes(entry) &&
    !witness.erasures.erased.some((each) => isOfValue(each, entry.value)) &&
    witness.deleterOf(entry)?.status === "applied" &&
    witness.deleterOf(entry).created.length === 0 &&
    witness.listedUntil(entry.value, witness.roleOf(entry)) === 0;
  agrees(!entries.some(isLifted) || /since/.test(headline), "an entry has been lifted since");
}
