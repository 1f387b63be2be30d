// Holds one value's history, as a page and as a file, against the outcomes and the gateway.
import { parse } from "csv-parse/sync";
import { textOf } from "../../src/sandbox/slack/index.ts";
import { MENTION } from "./hub.ts";
import { demand, HISTORY_AGREES, isOfValue } from "./promises.ts";

const SAYS = {
  already_listed: /already/i,
  not_listed: /already|nothing|not edited|no entry/i,
  left: /nothing (removed|put back)|not edited/i,
  failed: /fail/i,
};
const WROTE_NOTHING = /already|nothing|not edited|no entry|fail|refused|asked to/i;

function checkNamesNobodyElse(text, value) {
  const named = text.replaceAll(new RegExp(`${MENTION} \\S+`, "g"), "").match(/\w+@example\.com/gi) ?? [];
  const other = named.find((each) => each.toLowerCase() !== value);
  demand(other === undefined, HISTORY_AGREES, `that of ${value} names ${other}: ${text}`);
}

function rowsOf({ blocks }) {
  const rows = [[]];
  for (const block of blocks) block.type === "divider" ? rows.push([]) : rows.at(-1).push(block);
  return rows.map((row) => textOf({ blocks: row }));
}

export async function checkHistoryPage(witness, value, page) {
  for (const row of rowsOf(page)) {
    const id = row.match(/chg_\w+/g)?.at(-1);
    if (id === undefined) continue;
    const { change, items } = await witness.recordOf(id);
    const [item, another] = items.filter((each) => isOfValue(each.value, value));
    if (/applied|failed/.test(change.status) && item && !another) {
      const { kind } = item.outcome;
      const agrees = kind === "stopped" ? /stopped/i.test(row) : (SAYS[kind]?.test(row) ?? !WROTE_NOTHING.test(row));
      demand(agrees, HISTORY_AGREES, `${value} came to ${kind}, and its row says: ${row}`);
    }
    checkNamesNobodyElse(row, value);
    witness.count("history row read");
  }
}

export function checkHistoryFile(witness, value, content) {
  const rows = parse(content, { columns: true, bom: true });
  const held = witness.stage.gateway.entries({ includeDeleted: true }).filter((entry) => isOfValue(entry, value));
  const idsOf = (event) => rows.filter((row) => row.event === event).map((row) => row.entry_id);
  for (const row of rows) checkNamesNobodyElse(row.value, value);
  for (const [event, isTrueOf] of Object.entries({ added: () => true, removed: (entry) => entry.deletedAt !== null })) {
    const ids = idsOf(event);
    const untrue = ids.find((id) => !held.some((entry) => entry.id === id && isTrueOf(entry)));
    demand(untrue === undefined, HISTORY_AGREES, `the file says that ${untrue} of ${value} was ${event}`);
    demand(new Set(ids).size === ids.length, HISTORY_AGREES, `the file says twice that an entry was ${event}`);
  }

  if (witness.erasures.erased.some((each) => each.value === value)) return;
  const outcomes = [...witness.deeds.values()].flatMap(({ said }) => [...said.values()].map(JSON.parse));
  for (const outcome of outcomes.filter((each) => /^(added|extended|edited|removed)$/.test(each?.kind))) {
    const event = outcome.kind === "removed" ? "removed" : "added";
    for (const entry of (outcome.entries ?? [outcome.entry]).filter((each) => isOfValue(each, value)))
      demand(idsOf(event).includes(entry.id), HISTORY_AGREES, `the file lacks that ${entry.id} was ${event}`);
  }
}
