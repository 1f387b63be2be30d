// Erasure in the model: who may have a value erased and when, and what is left of it afterwards.
import { around, storedBytes } from "../privacy/traces.ts";
import { PEOPLE } from "./stage.ts";

const APPROVERS = [PEOPLE.approver, PEOPLE.second];

export class ErasureWitness {
  /** The values that have been erased, each with the time. */
  erased = [];

  constructor(stage, witness, demand) {
    Object.assign(this, { stage, witness, demand });
  }

  /** Call before a job. Afterwards an erasure no longer says which value it was for. */
  async before(id) {
    const { store } = this.stage;
    const change = await store.changes.get(id);
    const [item] = change.ask.kind === "erase" ? await store.items.page(id) : [];
    return item && !item.value.erasedAs ? { value: item.value.value, wasJudged: change.judgedAt !== null } : null;
  }

  /** Call after any job, with the entries that it has created. */
  async check(change, asked, created) {
    const { demand, stage, witness } = this;
    for (const { value } of created)
      demand(value !== "erased", "An erased value's buttons write nothing", `${change.ask.kind} listed that word`);
    if (asked === null || change.judgedAt === null) return;

    const { value, wasJudged } = asked;
    if (!wasJudged) {
      const isListed = ["block", "allow"].some((role) => witness.listedUntil(value, role) > 0);
      // v2's reads can be too far behind to show an entry that has just been made in the Hub.
      const mayLag = stage.versions !== "v1" && stage.gateway.switches.v2LagMs > 0;
      demand(!isListed || mayLag, "A listed value is never erased", `${value} was`);
      const isApproval = ({ label, userId }) =>
        label === "Approve" && userId !== change.actor.id && APPROVERS.includes(userId);
      demand(witness.deedsOf(change.id).clicks.some(isApproval), "One person never erases", `${value} was erased`);
    }
    this.erased.push({ value, at: stage.clock.at });
    if (change.status === "applied") await this.checkNoTrace(value, change.ask.report);
  }

  async checkNoTrace(value, report) {
    const { store, databaseUrl, slack, barredChannel } = this.stage;
    // A change that was asked for after the erasure brings the value afresh.
    if ((await store.turns.inUse([`email:${value}`])).length > 0) return;
    const lasting = slack.messages.filter(({ fromBot, visibleTo }) => fromBot && visibleTo === null);
    // A message whose reply was lost has no copy, since the bot never learnt its id.
    const copies = await store.session.db.selectFrom("posts").select(["ts", "channel", "isRefused"]).execute();
    // One that Slack will not edit keeps the value, and the erasure counts it.
    const inReach = copies.filter(({ channel, isRefused }) => !(isRefused && channel === barredChannel));
    if (report.refused > 0) this.witness.count("message out of reach");
    const known = lasting.filter((message) => inReach.some(({ ts }) => ts === message.ts));
    const posted = JSON.stringify(known.map(({ text, blocks }) => [text, blocks])).toLowerCase();
    const [trace] = around((await storedBytes(databaseUrl.split("?")[0])) + posted, `(?<![a-z])${value}`);
    this.demand(trace === undefined, "An erased value leaves no trace", trace);
    this.witness.count("left no trace");
  }
}
