// Replays the acknowledged changes on a plain model, and holds the gateway, the audit trail and Slack against it.
import { textOf } from "../support/world.ts";
import { EXPIRIES } from "./storm.ts";

/** What each change should have written, and which change's entry each value should end up with. */
function replay(changes, isRefused) {
  const listed = new Map();
  const effects = new Map();
  for (const { tag, verb, values, expiry, isApproved } of changes) {
    const effect = { added: [], removed: [] };
    effects.set(tag, effect);
    if (isRefused(tag) || isApproved === false) continue;
    for (const value of values) {
      const held = listed.get(value);
      if (verb === "unblock") {
        if (listed.delete(value)) effect.removed.push(value);
      } else if (held === undefined || EXPIRIES.indexOf(expiry) > EXPIRIES.indexOf(held.expiry)) {
        listed.set(value, { tag, expiry });
        effect.added.push(value);
      }
    }
  }
  return { listed, effects };
}

function headlineFor({ verb, isApproved }, { added, removed }, isOvertaken) {
  if (isApproved === false) return /❌ Rejected/;
  if (verb === "unblock") return removed.length > 0 ? /Unblocked/ : /nothing to remove/;
  const own = added.length > 0 ? "Blocked|Allowed|Extended" : "Already blocked";
  return new RegExp(`^\\S+ (${own}${isOvertaken ? "|Unblocked|Extended" : ""}) `);
}

/** A longer block keeps the earlier one's description, and adds its own. */
const tagOf = ({ description }) => description.split("; ").at(-1);

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

export function reckon({ changes, stored, live, messages, events }) {
  const [lost, doubled, falselyConfirmed, unaudited] = [[], [], [], []];
  const texts = messages.map(textOf);
  const tagOfRequest = ({ detail }) => detail.note.split(": ")[1];
  const requests = events.filter(({ type }) => type === "requested");
  const tagsById = new Map(requests.map((event) => [event.changeId, tagOfRequest(event)]));
  // A change's own messages quote a reason on a line by itself. It is a later change's once that has replaced the entry.
  const byTag = groupBy(texts, (text) => {
    const quoted = /^(?:RISK-\d{5}; )*(RISK-\d{5})$/m.exec(text)?.[1];
    return quoted && (tagsById.get(/\bchg_\w+/.exec(text)?.[0]) ?? quoted);
  });
  const isRefused = (tag) => (byTag.get(tag) ?? []).some((text) => text.includes("could not be checked"));
  const { listed, effects } = replay(changes, isRefused);
  const storedByTag = groupBy(stored, tagOf);
  const liveIds = new Set(live.map(({ id }) => id));

  for (const change of changes) {
    const { tag } = change;
    const effect = effects.get(tag);
    const written = (storedByTag.get(tag) ?? []).map(({ value }) => value);
    if (effect.added.some((value) => !written.includes(value))) lost.push(`${tag} was not written`);
    if (written.length > effect.added.length) doubled.push(`${tag} wrote ${written}`);
    if (isRefused(tag)) continue;
    const endings = (byTag.get(tag) ?? []).filter((text) => !text.startsWith("⏳"));
    if (endings.length === 0) lost.push(`${tag} was never answered`);
    const isOvertaken = change.values.some((value) => listed.get(value)?.tag !== tag);
    for (const text of endings) if (!headlineFor(change, effect, isOvertaken).test(text)) falselyConfirmed.push(text);
  }

  const liveByValue = groupBy(live, ({ value }) => value);
  for (const value of new Set([...listed.keys(), ...liveByValue.keys()])) {
    const tags = (liveByValue.get(value) ?? []).map(tagOf);
    if (tags.length > 1) doubled.push(`${value} is listed ${tags.length} times`);
    else if (tags[0] !== listed.get(value)?.tag)
      lost.push(`${value} ends as ${tags[0]}, not ${listed.get(value)?.tag}`);
  }

  const valuesById = new Map(stored.map(({ id, value }) => [id, value]));
  const confirmed = new Set();
  for (const text of texts) {
    for (const [claim, verb, value, id] of text.matchAll(
      /^(Added|Extended|Already listed|Removed).*?: (\S+@\S+) .*?\bid (\w+)/gms,
    )) {
      confirmed.add(id);
      if (valuesById.get(id) !== value || (verb === "Removed" && liveIds.has(id))) falselyConfirmed.push(claim);
    }
  }

  const audited = groupBy(
    events,
    (event) => `${event.type} ${event.type === "requested" ? tagOfRequest(event) : event.detail.entry?.id}`,
  );
  const expected = [
    ...changes.map(({ tag }) => `requested ${tag}`),
    ...stored.flatMap(({ id }) => (liveIds.has(id) ? [`added ${id}`] : [`added ${id}`, `removed ${id}`])),
  ];
  for (const { id } of stored) if (!confirmed.has(id)) lost.push(`entry ${id} was never confirmed`);
  for (const key of expected)
    if (audited.get(key)?.length !== 1) unaudited.push(`${key}: ${audited.get(key)?.length ?? 0} events`);
  const extra = events.filter(({ type }) => /^(requested|added|removed)$/.test(type)).length - expected.length;
  if (extra > 0) unaudited.push(`${extra} events of things that did not happen`);

  return {
    refused: changes.filter(({ tag }) => isRefused(tag)).length,
    faults: { lost, doubled, falselyConfirmed, unaudited },
  };
}
