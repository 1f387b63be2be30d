import type { Tables } from "../../../core/store/store.ts";
import type { ReportName } from "../../../solidgate/signal-types.ts";
import type { ApiVersion } from "../../../solidgate/types.ts";
import type { ReportHealth, SignalHealth, WebhookHealth } from "../health.ts";
import { SignalTables } from "./tables.ts";

type Refused = NonNullable<WebhookHealth["refused"]>;
type Unreadable = NonNullable<ReportHealth["unreadable"]>;

/** There are only a few of these rows, and each is overwritten. */
const NEVER = Number.MAX_SAFE_INTEGER;

/** The latest of each thing that says whether signals get through. It is stored, so that every replica says the same. */
export class SignalHealthNotes {
  constructor(private readonly tables: Tables) {}

  noteAccepted(version: ApiVersion, at: number): Promise<void> {
    return this.tables.scratch.set(`webhook-accepted:${version}`, { at }, NEVER);
  }

  noteRefused(version: ApiVersion, refused: Refused): Promise<void> {
    return this.tables.scratch.set(`webhook-refused:${version}`, refused, NEVER);
  }

  noteUnreadable(report: ReportName, unreadable: Unreadable): Promise<void> {
    return this.tables.scratch.set(`unreadable-rows:${report}`, unreadable, NEVER);
  }

  /** Has both versions, and each report that has ever been asked for, whatever the settings are now. */
  async read(): Promise<SignalHealth> {
    const { scratch } = this.tables;
    const latest = async <Note extends object>(id: string): Promise<Note | null> =>
      (await scratch.get<Note>(id, 0)) ?? null;
    const webhooks = (["v1", "v2"] as const).map(async (version) => ({
      version,
      acceptedAt: (await latest<{ at: number }>(`webhook-accepted:${version}`))?.at ?? null,
      refused: await latest<Refused>(`webhook-refused:${version}`),
    }));
    const [ofWebhooks, cursors] = await Promise.all([
      Promise.all(webhooks),
      this.tables.of(SignalTables).signalReports.all(),
    ]);
    const reports = cursors.map(async ({ id, readUntil }) => ({
      report: id,
      readUntil,
      unreadable: await latest<Unreadable>(`unreadable-rows:${id}`),
    }));
    return { webhooks: ofWebhooks, reports: await Promise.all(reports) };
  }
}
