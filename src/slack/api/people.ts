import type { WebClient } from "@slack/web-api";
import { LRUCache } from "lru-cache";
import type { Clock } from "../../core/clock.ts";
import type { Access, Denial, People, Person, Right } from "../../core/domain/actor.ts";
import { MINUTE_MS } from "../../core/domain/expiry.ts";
import type { Log } from "../../core/log.ts";
import type { Settings } from "../../core/settings.ts";
import type { Audience } from "../settings.ts";
import { heeding429, refusalOf } from "./web.ts";
import type { Workspace } from "./workspace.ts";

/** How long a removal can take to bite. */
const CACHE_TTL_MS = 30_000;
/** Slack's limit, for all groups together. */
const GROUP_READS_A_MINUTE = 20;
/** Even a fresh check shares a read this recent. */
const FRESH_GROUP_MS = 3_000;

type Member = { kind: "member" | "guest"; person: Person } | { kind: "denied"; denial: Denial };

/** Rights, by Slack user id. What a payload says about its sender, beyond that id, is never trusted. */
export class SlackPeople implements People {
  private readonly members: LRUCache<string, Member>;
  private readonly groups: LRUCache<string, Set<string>>;
  private earlyReads: number[] = [];

  constructor(
    private readonly web: WebClient,
    private readonly workspace: Workspace,
    private readonly settings: Settings,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    // `fetch` shares one call between everyone who asks at once, and keeps no failure.
    const briefly = { max: 5_000, ttl: CACHE_TTL_MS, ttlResolution: 0, perf: clock };
    this.members = new LRUCache({ ...briefly, fetchMethod: heeding429(clock, (id) => this.readMember(id)) });
    this.groups = new LRUCache({ ...briefly, fetchMethod: heeding429(clock, (id) => this.readGroup(id)) });
  }

  async check(userId: string, right: Right, { fresh = false } = {}): Promise<Access> {
    try {
      const member = await this.members.forceFetch(userId, { forceRefresh: fresh });
      if (member.kind === "denied") return member;
      if (await this.isIn(this.holdersOf(right), member, fresh)) return { kind: "granted", person: member.person };
      return { kind: "denied", denial: await this.whyNot(right, member) };
    } catch (error) {
      this.log.warn({ err: error, userId }, "Slack could not confirm a right");
      return { kind: "unknown" };
    }
  }

  membersOf(groupId: string, fresh = false): Promise<Set<string>> {
    const isOld = this.groups.has(groupId) && this.groups.getRemainingTTL(groupId) < CACHE_TTL_MS - FRESH_GROUP_MS;
    return this.groups.forceFetch(groupId, { forceRefresh: fresh && isOld && this.takeEarlyRead() });
  }

  /** Reading ahead of the cache must leave enough for its refills, or a run of approvals would lock everyone out. */
  private takeEarlyRead(): boolean {
    const now = this.clock.now();
    const { size } = new Set(this.holdersOf("read").flatMap(({ groups }) => groups));
    const refills = (size * MINUTE_MS) / CACHE_TTL_MS;
    this.earlyReads = this.earlyReads.filter((at) => at > now - MINUTE_MS);
    if (this.earlyReads.length + refills >= GROUP_READS_A_MINUTE) return false;
    this.earlyReads.push(now);
    return true;
  }

  private holdersOf(right: Right): Audience[] {
    const {
      FRAUDLIST_VIEWERS: viewers,
      FRAUDLIST_REQUESTERS: requesters,
      FRAUDLIST_OPERATORS: operators,
      FRAUDLIST_APPROVERS: approvers,
    } = this.settings;
    const change = [operators, approvers];
    return { decide: [approvers], change, ask: [requesters, ...change], read: [viewers, requesters, ...change] }[right];
  }

  /** One group that cannot be read does not lock out the members of another, but it does leave a "no" in doubt. */
  private async isIn(
    audiences: Audience[],
    { kind, person }: Member & { person: Person },
    fresh = false,
  ): Promise<boolean> {
    if (audiences.some(({ everyone, users }) => users.includes(person.id) || (everyone && kind === "member")))
      return true;
    const reads = audiences.flatMap(({ groups }) => groups).map((id) => this.membersOf(id, fresh));
    const groups = await Promise.allSettled(reads);
    if (groups.some((group) => group.status === "fulfilled" && group.value.has(person.id))) return true;
    for (const group of groups) if (group.status === "rejected") throw group.reason;
    return false;
  }

  private async whyNot(right: Right, member: Member & { person: Person }): Promise<Denial> {
    if (right === "decide") return "not_approver";
    if (right === "change" && (await this.isIn([this.settings.FRAUDLIST_REQUESTERS], member))) return "requester";
    if (right !== "read" && (await this.isIn([this.settings.FRAUDLIST_VIEWERS], member))) return "viewer";
    return member.kind === "guest" ? "guest" : "not_named";
  }

  private async readMember(id: string): Promise<Member> {
    const [{ teamId, enterpriseId }, reply] = await Promise.all([
      this.workspace.identity(),
      this.web.users.info({ user: id }).catch((error: unknown) => {
        if (refusalOf(error) === "user_not_found" || refusalOf(error) === "user_not_visible") return undefined;
        throw error;
      }),
    ]);
    const user = reply?.user;
    // On Enterprise Grid a colleague can belong to another workspace of the same organisation.
    const isColleague =
      user?.team_id === teamId || (enterpriseId !== undefined && user?.enterprise_user?.enterprise_id === enterpriseId);
    if (user === undefined || user.is_stranger || !isColleague) return { kind: "denied", denial: "outsider" };
    if (user.deleted) return { kind: "denied", denial: "deactivated" };
    if (user.is_bot || id === "USLACKBOT") return { kind: "denied", denial: "bot" };
    const person = { id, email: user.profile?.email?.trim() || null, timeZone: user.tz || "UTC" };
    return { kind: user.is_restricted || user.is_ultra_restricted ? "guest" : "member", person };
  }

  private async readGroup(usergroup: string): Promise<Set<string>> {
    return new Set((await this.web.usergroups.users.list({ usergroup })).users);
  }
}
