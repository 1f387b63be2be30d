// Erasure in the model: who may have a value erased and when, and what is left of it afterwards.
import { around, storedBytes } from "../privacy/traces.ts";
import { demand, isOfValue, STAYS_GONE } from "./promises.ts";
import { PEOPLE } from "./stage.ts";

const APPROVERS = [PEOPLE.approver, PEOPLE.second];

export class ErasureWitness {
  /** The values that have been erased, each with the time. */
  erased = [];
  /** Those that nobody has brought afresh since. */
  gone = new Set();
  /** Those whose erasure has come to its end. */
  finished = new Set();

  constructor(stage, witness) {
    Object.assign(this, { stage, witness });
  }

  wasErased({ entry, at }) {
    return this.erased.some((each) => isOfValue(entry, each.value) && each.at >= at);
  }

  /** Call before a job. Afterwards an erasure no longer says which value it was for. */
  async before(id) {
    const { store } = this.stage;
    const change = await store.changes.get(id);
    const items = change.ask.kind === "erase" ? await store.items.page(id) : [];
    const wasJudged = change.judgedAt !== null;
    return items.flatMap(({ value }) => (value.erasedAs ? [] : { value: value.value, wasJudged }));
  }

  /** Call after any job. */
  async check(change, asked) {
    if (change.judgedAt !== null) for (const each of asked) await this.checkValue(change, each);
  }

  async checkValue(change, { value, wasJudged }) {
    const { stage, witness } = this;
    if (!wasJudged) {
      // v2's reads can be too far behind to show an entry that has just been made in the Hub.
      const mayLag = stage.versions !== "v1" && stage.gateway.switches.v2LagMs > 0;
      const mayNotShow = mayLag || witness.deedsOf(change.id).wasMisled;
      const isListed = ["block", "allow"].some((role) => witness.listedUntil(value, role) > 0);
      demand(!isListed || mayNotShow, "A listed value is never erased", `${value} was`);
      const isApproval = ({ label, userId }) =>
        label === "Approve" && userId !== change.actor.id && APPROVERS.includes(userId);
      demand(witness.deedsOf(change.id).clicks.some(isApproval), "One person never erases", `${value} was erased`);
    }
    this.erased.push({ value, at: stage.clock.at });
    if (change.status !== "applied") return;
    this.finished.add(value);
    // A change that was asked for after the erasure brings the value afresh.
    if ((await stage.store.turns.inUse([`email:${value}`])).length > 0) return;
    const trace = await this.traceOf(value);
    demand(trace === undefined, "An erased value leaves no trace", trace);
    witness.count("left no trace");
    if (change.ask.report.refused > 0) witness.count("message out of reach");
    if (!this.isListed(value)) this.gone.add(value);
  }

  /** Call before anyone brings these values afresh, and with all of them at the end. */
  async checkStillGone(values) {
    for (const value of values.filter((each) => this.gone.delete(each))) {
      const trace = await this.traceOf(value);
      demand(trace === undefined, STAYS_GONE, trace);
      this.witness.count("stayed gone");
    }
  }

  checkTheWordWasNeverSent() {
    const writes = this.stage.gateway.calls.filter(({ action }) => action.startsWith("create"));
    for (const item of writes.flatMap(({ body }) => body.items ?? body))
      demand(!/erased/.test(JSON.stringify(item)), STAYS_GONE, `${JSON.stringify(item)} was sent`);
  }

  isListed(value) {
    return ["block", "allow"].some((role) => this.witness.live(value, role).length > 0);
  }

  async traceOf(value) {
    const { store, databaseUrl, slack, barredChannel } = this.stage;
    const lasting = slack.messages.filter(({ fromBot, visibleTo }) => fromBot && visibleTo === null);
    // A message whose reply was lost has no copy, since the bot never learnt its id.
    const copies = await store.session.db.selectFrom("posts").select(["ts", "channel", "isRefused"]).execute();
    // One that Slack will not edit keeps the value, and the erasure counts it.
    const inReach = copies.filter(({ channel, isRefused }) => !(isRefused && channel === barredChannel));
    const known = lasting.filter((message) => inReach.some(({ ts }) => ts === message.ts));
    const posted = JSON.stringify(known.map(({ text, blocks }) => [text, blocks])).toLowerCase();
    return around((await storedBytes(databaseUrl.split("?")[0])) + posted, `(?<![a-z])${value}`)[0];
  }
}
