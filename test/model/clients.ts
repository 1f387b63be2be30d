// Clients and requesters in the model: who was behind each call, and that nothing of theirs goes round an approver.

import { asking, callApi, clientsEnv, tokenOf } from "../api/support.ts";
import { demand, ONCE, SECOND_PERSON, TOLD } from "./promises.ts";

/** One owner is an approver, and the other can lose their rights. */
export const CLIENTS = {
  soar: { role: "operator", owner: "U0APPROVER" },
  robot: { role: "operator", owner: "U0COLLEAGUE" },
  desk: { role: "requester", owner: "U0OPERATOR" },
};
export const REQUESTER = "U0SUPPORT";
export const CLIENT_SETTINGS = {
  ...clientsEnv(...Object.entries(CLIENTS).map(([name, { role, owner }]) => `${name}:${role}:${owner}`)),
  FRAUDLIST_REQUESTERS: REQUESTER,
};

export class ClientWitness {
  /** By change: the client that asked, and the people behind the call. */
  calls = new Map();

  constructor(stage, witness) {
    Object.assign(this, { stage, witness });
  }

  async call({ client, action, values, expiry, namesSecond, isRepeated, hasKey }) {
    const { stage, witness } = this;
    const more = { ...(action !== "unblock" && { expiry }), requested_by: namesSecond && "SECOND@staff.example" };
    const headers = hasKey ? { "idempotency-key": `${values[0]} ${stage.clock.at}` } : {};
    const { owner } = CLIENTS[client];
    const ids = new Set();
    for (let times = isRepeated ? 2 : 1; times > 0; times -= 1) {
      const { status, body } = await callApi(
        stage.port,
        tokenOf(client),
        "/changes",
        asking(action, values, more),
        headers,
      );
      if (status === 403 && witness.hasEverLostRights.has(owner)) return;
      demand(status === 202, TOLD, `a sound call got ${JSON.stringify(body)}`);
      this.calls.set(body.id, { client, behind: namesSecond ? [owner, "U0SECOND"] : [owner] });
      ids.add(body.id);
    }
    demand(!hasKey || ids.size === 1, ONCE, "one key made two changes");
  }

  /** The person whose rights a change rests on comes first. */
  peopleBehind({ id, actor }) {
    return this.calls.get(id)?.behind ?? [actor.id];
  }

  /** Call after a job that has written. */
  checkWrite(change, created) {
    const { witness } = this;
    const call = this.calls.get(change.id);
    const mayOnlyAsk = change.actor.id === REQUESTER || CLIENTS[call?.client]?.role === "requester";
    if (!call && !mayOnlyAsk) return;
    const what = `${change.actor.id}'s ${change.ask.kind} wrote`;
    demand(/^(add|remove)$/.test(change.ask.kind), SECOND_PERSON, what);
    const isApproved = witness
      .deedsOf(change.id)
      .clicks.some(({ label, userId }) => label === "Approve" && !this.peopleBehind(change).includes(userId));
    const allows = created.some((entry) => witness.roleOf(entry) === "allow");
    demand(isApproved || !(mayOnlyAsk || allows), SECOND_PERSON, `${what}, and only those who asked have approved`);
    witness.count(mayOnlyAsk ? "written for a requester" : "written for a client");
  }

  /** A client reads the outcome for itself. The team has its message, or else a summary. */
  async isTold(change) {
    const { stage } = this;
    const { body } = await callApi(stage.port, tokenOf("soar"), `/changes/${change.id}`);
    demand(body.status === change.status, TOLD, `it is ${change.status}, and the API says ${JSON.stringify(body)}`);
    const places = stage.store.session.db.selectFrom("clientPlaces").innerJoin("clientSummaries", "id", "summaryId");
    const summary = await places.select("message").where("changeId", "=", change.id).executeTakeFirst();
    return change.status === "refused" || Boolean(summary?.message);
  }
}
