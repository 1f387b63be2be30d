import { csvParts } from "../../core/csv/export.ts";
import { ITEM_COLUMNS, itemCells } from "../../core/csv/reports.ts";
import { withSpool } from "../../core/csv/spool.ts";
import type { Change, ChangeRequest } from "../../core/domain/change.ts";
import { isErasure } from "../../core/domain/erasure.ts";
import { entryOf, type Item } from "../../core/domain/item.ts";
import { type Visibility, WHOLE } from "../../core/masking/masked-records.ts";
import type { Upload } from "../api/file-transfer.ts";
import type { KeptMessage } from "../api/messenger.ts";
import { isUnreachable, refusalOf } from "../api/web.ts";
import type { Services } from "../services.ts";
import { refusedFileView } from "../views/notices.ts";
import { failureText, LEFT } from "../views/results.ts";
import { NoMessageYetError, needsAnotherPlace, type Poster, SharedChannelError, unlessRefused } from "./poster.ts";

const FILES = {
  values_file: { name: "values", contents: "Every value in this request." },
  failures_file: { name: "failed", contents: "The values that failed, and why." },
  left_file: { name: "left", contents: "The entries that were left as they are, and why." },
  results_file: { name: "results", contents: "What became of each value, with Solidgate's ids." },
};

/** Puts a change's values, or those that failed, in its thread as a file. */
export async function attachValues(
  services: Services,
  poster: Poster,
  change: Change,
  kind: keyof typeof FILES,
): Promise<void> {
  const { id, message } = change;
  // Once an erasure is decided its file is of no use, and a late one would outlive it.
  if (isErasure(change) && change.status !== "pending") return;
  if (message === null) throw new NoMessageYetError();
  const result = kind === "failures_file" ? "failed" : kind === "left_file" ? "left" : undefined;
  const pages = services.store.items.pages(id, { result });
  const visibility = services.masking.visibilityOfChannel(message.channel);
  const name = `${id}-${FILES[kind].name}.csv`;
  const { contents } = FILES[kind];
  const comment = visibility === WHOLE ? contents : `${contents} They are masked: press Show on the change's message.`;
  try {
    await poster.prepareUpload(message);
    await withSpool(valuesCsv(change.ask, pages, visibility, kind === "results_file"), (content) =>
      deliver(services, poster, { ...change, message }, { name, comment, content }),
    );
  } catch (error) {
    if (!(error instanceof SharedChannelError)) throw error;
    // Only the message's own lane may move it, or it could be posted twice. The file then follows it.
    await services.outbox.notices.redraw(id, services.clock.now());
    throw new NoMessageYetError();
  }
}

export function valuesCsv(
  ask: ChangeRequest,
  pages: AsyncIterable<Item[]>,
  visibility: Visibility,
  withResults = false,
): AsyncGenerator<Buffer> {
  const rows = async function* (): AsyncGenerator<string[][]> {
    for await (const items of pages) {
      yield (await visibility(items)).map((item) => [
        ...itemCells(item),
        problemOf(item, ask),
        ...(withResults ? [item.outcome?.kind.replace("_", " ") ?? "", entryOf(item.outcome)?.id ?? ""] : []),
      ]);
    }
  };
  return csvParts([...ITEM_COLUMNS, "problem", ...(withResults ? ["result", "result_id"] : [])], rows());
}

function problemOf({ outcome }: Item, ask: ChangeRequest): string {
  if (outcome?.kind === "left") return LEFT[outcome.why];
  return outcome?.kind === "failed" ? failureText(outcome, ask) : "";
}

/** A file that the thread refuses goes to the person who asked, and the thread is told. */
async function deliver(
  services: Services,
  poster: Poster,
  { message, origin }: Change & { message: KeptMessage },
  upload: Upload,
): Promise<void> {
  try {
    await poster.upload(message, upload);
  } catch (refused) {
    if (!isUnreachable(refused)) throw refused;
    const { masking } = services;
    // The file was made for the channel, and may show more than a requester may see.
    const mayHaveIt = origin && (masking.masksChannel(message.channel) || !(await masking.masksPerson(origin.userId)));
    const isSent = mayHaveIt && (await sendDirectly(services, origin.userId, upload));
    const warning = refusedFileView(upload.name, refusalOf(refused) ?? "", isSent ? origin.userId : null);
    await poster.reply(message, [warning]).catch(async (error: unknown) => {
      if (!needsAnotherPlace(error) || origin === null) throw error;
      if (!isSent) await services.messenger.privately(origin, warning);
    });
  }
}

async function sendDirectly({ files, messenger }: Services, userId: string, upload: Upload): Promise<boolean> {
  const sending = messenger.directChannel(userId).then((channel) => files.upload(channel, upload));
  return (await unlessRefused(sending)) !== null;
}
