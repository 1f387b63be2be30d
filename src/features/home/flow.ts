import type { HomeView } from "@slack/types";
import { withLinks } from "../../slack/flows/summaries.ts";
import type { Interaction } from "../../slack/interaction.ts";
import { noAccessText } from "../../slack/views/refusals.ts";
import { MOST_SIGNALS_ON_HOME, withOpenSignals } from "../signals/views/lists.ts";
import { closedHomeView, HOME_LIMITS, homeView } from "./view.ts";

export type HomeNeeds = "signals" | "changes" | "reminders" | "workspace" | "settings";

const FOLLOWING = { looks: 12, everyMs: 250 };

export async function refreshHome(interaction: Interaction<HomeNeeds>): Promise<void> {
  await interaction.ack();
  await interaction.showHome(await homeOf(interaction));
}

/** Redraws Home once the person's latest change has come to rest, or after a few seconds as it then stands. */
export async function followOnHome(interaction: Interaction<HomeNeeds>): Promise<void> {
  for (let look = 0; look < FOLLOWING.looks; look += 1) {
    const [latest] = await interaction.services.changes.latestBy(interaction.place.userId, 1);
    if (latest?.status !== "received" && latest?.status !== "approved") break;
    await interaction.services.clock.sleep(FOLLOWING.everyMs);
  }
  await refreshHome(interaction);
}

async function homeOf(interaction: Interaction<HomeNeeds>): Promise<HomeView> {
  const { services, now } = interaction;
  const { userId } = interaction.place;
  const [read, change, decide] = await Promise.all([
    interaction.check("read"),
    interaction.check("change"),
    interaction.check("decide"),
  ]);
  if (read.kind !== "granted") return closedHomeView(noAccessText(read.kind === "denied" ? read.denial : null));

  const { changes } = services;
  const linked = async (reading: ReturnType<typeof changes.latestBy>): ReturnType<typeof withLinks> =>
    withLinks(services, await reading);
  const [toDecide, ownRequests, recent, expiring] = await Promise.all([
    decide.kind === "granted" ? linked(changes.openRequests({ notBy: userId, limit: HOME_LIMITS.toDecide + 1 })) : null,
    linked(changes.openRequests({ by: userId, limit: HOME_LIMITS.ownRequests + 1 })),
    linked(changes.latestBy(userId, HOME_LIMITS.recent)).then((all) =>
      Promise.all(all.map(async (each) => ({ ...each, ...(await changes.withHistory(each)) }))),
    ),
    services.reminders.expiringSoon(HOME_LIMITS.expiring),
  ]);
  const prefix = services.settings.FRAUDLIST_COMMAND_PREFIX;
  const home = homeView({ canChange: change.kind === "granted", toDecide, ownRequests, recent, expiring, prefix, now });
  return services.signals.isOn ? withSignals(interaction, home, change.kind === "granted") : home;
}

async function withSignals(
  { services }: Interaction<"signals" | "workspace">,
  home: HomeView,
  canAct: boolean,
): Promise<HomeView> {
  const { signals, workspace } = services;
  const { cases, total } = await signals.open(MOST_SIGNALS_ON_HOME);
  const rows = await Promise.all(
    cases.map(async (known) => ({ known, url: await workspace.linkTo(await signals.messageOf(known.order)) })),
  );
  return withOpenSignals(home, { rows, total, canAct });
}
