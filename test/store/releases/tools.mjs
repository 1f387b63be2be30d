// What a story does to the release that it is played on.
import { setTimeout as sleep } from "node:timers/promises";

const DAY = 24 * 60 * 60_000;

export function toolsFor({ slack, gateway, database, textOf, clock, operator }) {
  /** Waits until the bot has done all that it can at this time on the clock. */
  async function rest() {
    const busy = database.prepare(`select 1 from changes where due_at <= :now or lease is not null
      union all select 1 from notices where lease is not null`);
    for (let quiet = 0, calls = 0; quiet < 8; await sleep(40)) {
      const isBusy = busy.all({ now: clock.now() }).length > 0 || calls < slack.calls.length + gateway.calls.length;
      calls = slack.calls.length + gateway.calls.length;
      quiet = isBusy ? 0 : quiet + 1;
    }
  }
  const latest = (text, label = "") => {
    const found = slack.messages.findLast(
      (each) => each.fromBot && textOf(each).includes(text) && JSON.stringify(each.blocks).includes(`"text":"${label}`),
    );
    if (!found) throw new Error(`No message says "${text}" and has "${label}"`);
    return found;
  };
  const concerns = (name, { body }) => {
    const deleted = gateway.entries({ includeDeleted: true }).find(({ id }) => id === String(body?.id));
    return (deleted?.value ?? JSON.stringify(body)).includes(`${name}@`);
  };
  const type = (text, person = operator) => person.command(text, { channel: "C0WORK" }).then(rest);
  return {
    rest,
    latest,
    type,
    click: (person, text, label) => person.click(latest(text, label), label).then(rest),
    plant: (name, expiresAt = clock.now() + DAY) =>
      gateway.addEntry({ list: "reject", field: "customer_email", value: `${name}@example.com`, expiresAt }),
    /** What becomes of the next calls of this kind for this address. Null lets one through. */
    fate(name, action, ...faults) {
      const rules = faults.map((fault) => fault ?? { kind: "delay", ms: 0 });
      for (const fault of rules) gateway.fail({ action, when: (call) => concerns(name, call), fault });
    },
    async preview(person, values) {
      await type("/fraudlist import", person);
      await person.submit({ File: { name: "list.csv", content: Buffer.from(values.join("\n")) } });
      await sleep(1_000);
      await rest();
    },
  };
}
