import type { Remotes } from "../../app.ts";
import { fail, pass, type Result, warn } from "../../core/checks.ts";
import type { Settings } from "../../core/settings.ts";
import { refusalOf } from "../../slack/api/web.ts";

/** Slack allows 100 reads of people a minute, and the bot may be running. */
const MOST_APPROVERS_TRIED = 20;

export async function checkApprovers(settings: Settings, remotes: Remotes): Promise<Result[]> {
  const { everyone, users, groups } = settings.FRAUDLIST_APPROVERS;
  // A group that cannot be read is reported with its setting.
  const members = await Promise.all(groups.map((id) => remotes.people.membersOf(id).catch(() => [])));
  const named = [...new Set([...users, ...members.flatMap((ids) => [...ids])])];
  const count = everyone ? Infinity : await countApprovers(named, remotes);
  if (count === 0) {
    return [fail("Nobody can approve. Name an active member, or a group with one, in FRAUDLIST_APPROVERS.")];
  }
  return [resultOfCount(count), await checkPresence(settings, named, remotes)];
}

function resultOfCount(count: number): Result {
  if (count === Infinity) return warn("FRAUDLIST_APPROVERS is everyone, so any two members can lift a block.");
  return count === 1
    ? warn("Only one person can approve, so that person's own requests can never be approved.")
    : pass("At least two people can approve");
}

/** Requests are posted in the team's channel, and a mention does not notify someone outside a private one. */
async function checkPresence(settings: Settings, named: string[], remotes: Remotes): Promise<Result> {
  const { FRAUDLIST_CHANNEL: channel, FRAUDLIST_APPROVERS: approvers } = settings;
  let members: string[];
  try {
    members = await membersOfChannel(channel, remotes);
  } catch (error) {
    return warn(`Cannot tell whether an approver is in FRAUDLIST_CHANNEL (${refusalOf(error) ?? "no answer"}).`);
  }
  const present = approvers.everyone ? members : members.filter((id) => named.includes(id));
  return (await countApprovers(present, remotes)) > 0
    ? pass("An approver is in FRAUDLIST_CHANNEL")
    : fail("No approver is a member of FRAUDLIST_CHANNEL, so requests would go unseen. Invite them to it.");
}

async function membersOfChannel(channel: string, { web }: Remotes): Promise<string[]> {
  const members: string[] = [];
  let cursor: string | undefined;
  do {
    const page = await web.conversations.members({ channel, cursor, limit: 1000 });
    members.push(...(page.members ?? []));
    cursor = page.response_metadata?.next_cursor;
  } while (cursor);
  return members;
}

async function countApprovers(ids: string[], { people }: Remotes): Promise<number> {
  const checks = await Promise.all(ids.slice(0, MOST_APPROVERS_TRIED).map((id) => people.check(id, "decide")));
  return checks.filter(({ kind }) => kind === "granted").length;
}
