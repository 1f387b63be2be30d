// Show, on a masked message: its whole values, in private.

import { withSpool } from "../../core/csv/spool.ts";
import type { Person } from "../../core/domain/actor.ts";
import { personEvent } from "../../core/domain/audit.ts";
import { describeFailure } from "../../core/domain/failure.ts";
import { type Lookup, sharedLookupView } from "../../features/lookup/view.ts";
import { alarmView, EDITS_IN_AN_ALARM } from "../../features/mirror/alarms/view.ts";
import { signalView } from "../../features/signals/views/signal.ts";
import { valuesCsv } from "../announcer/values-file.ts";
import type { Interaction } from "../interaction.ts";
import type { Needs } from "../services.ts";
import type { Message } from "../views/blocks.ts";
import { MOST_VALUES_WITHOUT_A_FILE } from "../views/change-values.ts";
import { expiringView } from "../views/notices.ts";
import { problemView } from "../views/refusals.ts";
import { NOTHING_TO_SHOW, shownChangeView, shownView } from "../views/show.ts";
import { sendFile } from "./direct-files.ts";

type ShowNeeds = "changes" | "alarms" | "reminders" | "signals" | "files";

/** `source` is a kind of record and its id. */
export async function showWhole(interaction: Interaction<ShowNeeds>, source: string): Promise<void> {
  const person = await interaction.begin(interaction.services.masking.rightToWhole, "show");
  if (!person) return;
  const [kind, id = "", ...rest] = source.split(":");
  if (kind === "change") return showChange(interaction, person, id);
  const view = await draw(interaction, kind, id, rest);
  if (view === undefined) return interaction.reply(NOTHING_TO_SHOW);
  await audit(interaction, person, `${kind} ${id}`);
  await interaction.reply(shownView(view, false, false));
}

async function showChange(interaction: Interaction<ShowNeeds>, person: Person, id: string): Promise<void> {
  const { services, viewing } = interaction;
  const { changes, settings, masking } = services;
  const change = await changes.get(id);
  if (change === undefined) return interaction.reply(NOTHING_TO_SHOW);
  const story = await changes.withHistory(await changes.summarise(change));
  const hasFile = change.size > MOST_VALUES_WITHOUT_A_FILE;
  await audit(interaction, person, `change ${id}`);
  await interaction.reply(shownChangeView({ ...story, ...viewing, approvers: settings.FRAUDLIST_APPROVERS }, hasFile));
  if (!hasFile) return;
  await withSpool(
    valuesCsv(change.ask, changes.itemPages(id, {}), await masking.visibilityOfPerson(person.id)),
    (content) => sendFile(interaction, { name: `${id}-values.csv`, content, comment: `Every value in ${id}.` }),
  );
}

async function draw(
  { services, viewing }: Interaction<ShowNeeds>,
  kind: string | undefined,
  id: string,
  [page, sharerId = ""]: string[],
): Promise<Message | undefined> {
  switch (kind) {
    case "alarm": {
      const alarm = await services.alarms.get(id, EDITS_IN_AN_ALARM);
      const change = alarm && (await services.alarms.restoredBy(alarm));
      return alarm && alarmView(alarm, change && { actor: change.actor, url: null });
    }
    case "expiring":
      return drawReminder(services, id);
    case "signal": {
      const known = await services.signals.get(id);
      return known && signalView(known, new Map(), viewing.prefix);
    }
    case "lookup": {
      const sheet = await services.buttonState.recall<{ data: Lookup }>(id);
      return sheet && sharedLookupView(sheet.data, Number(page), sharerId, viewing, id);
    }
    default:
      return undefined;
  }
}

async function drawReminder(
  { reminders, clock }: Needs<"reminders" | "clock">,
  id: string,
): Promise<Message | undefined> {
  const rows = await reminders.stillExpiring(id);
  if (!Array.isArray(rows)) return problemView(`Could not check those blocks. ${describeFailure(rows)}`);
  return rows.length > 0 ? expiringView(rows, id, clock.now(), "made in the Hub") : undefined;
}

/** It comes before the answer, so that nothing is shown which could not be recorded. */
function audit({ services, now }: Interaction, { id, email }: Person, note: string): Promise<void> {
  return services.recordEvent(personEvent("shown", { at: now, actorId: id, actorEmail: email, note }));
}
