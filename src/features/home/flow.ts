import type { HomeView } from "@slack/types";
import { withHistory } from "../../core/changes/change-reader.ts";
import type { HomeRedraw } from "../../slack/feature.ts";
import { withLinks } from "../../slack/flows/requests.ts";
import type { Interaction } from "../../slack/interaction.ts";
import { noAccessText } from "../../slack/views/refusals.ts";
import type { Linked } from "../../slack/views/requests.ts";
import { expiringSoon } from "../reminders/index.ts";
import { closedHomeView, HOME_LIMITS, type Home, homeView } from "./view.ts";

const FOLLOWING = { looks: 12, everyMs: 250 };

/** Waits only a few seconds for the person's latest change to come to rest, and then draws it as it stands. */
export async function showHome(interaction: Interaction, when: HomeRedraw): Promise<void> {
  for (let look = 0; when !== "at once" && look < FOLLOWING.looks; look += 1) {
    const [latest] = await interaction.services.store.changes.latestBy(interaction.place.userId, 1);
    if (latest?.status !== "received" && latest?.status !== "approved") break;
    await interaction.services.clock.sleep(FOLLOWING.everyMs);
  }
  await interaction.showHome(await homeOf(interaction));
}

async function homeOf(interaction: Interaction): Promise<HomeView> {
  const { services, now } = interaction;
  const { userId } = interaction.place;
  const [read, change, decide] = await Promise.all([
    interaction.check("read"),
    interaction.check("change"),
    interaction.check("decide"),
  ]);
  if (read.kind !== "granted") return closedHomeView(noAccessText(read.kind === "denied" ? read.denial : null));

  const { changes } = services.store;
  const open = async (whose: { by?: string; notBy?: string; limit: number }): Promise<Linked[]> =>
    withLinks(services, await changes.openRequests(services.clock.now(), whose));
  const latest = async (): Promise<Home["recent"]> => {
    const all = await withLinks(services, await changes.latestBy(userId, HOME_LIMITS.recent));
    return Promise.all(all.map(async (each) => ({ ...each, ...(await withHistory(services, each)) })));
  };
  const [toDecide, ownRequests, recent, expiring] = await Promise.all([
    decide.kind === "granted" ? open({ notBy: userId, limit: HOME_LIMITS.toDecide + 1 }) : null,
    open({ by: userId, limit: HOME_LIMITS.ownRequests + 1 }),
    latest(),
    expiringSoon(services, HOME_LIMITS.expiring),
  ]);
  const prefix = services.settings.FRAUDLIST_COMMAND_PREFIX;
  let home = homeView({ canChange: change.kind === "granted", toDecide, ownRequests, recent, expiring, prefix, now });
  for (const feature of services.router.running) home = (await feature.homeSection?.(interaction, home)) ?? home;
  return home;
}
