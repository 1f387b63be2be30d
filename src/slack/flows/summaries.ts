import type { Change } from "../../core/domain/change.ts";
import type { Needs } from "../services.ts";
import type { Linked } from "../views/requests.ts";

export function withLinks({ changes, workspace }: Needs<"changes" | "workspace">, all: Change[]): Promise<Linked[]> {
  return Promise.all(
    all.map(async (change) => ({ ...(await changes.summarise(change)), url: await workspace.linkTo(change.message) })),
  );
}
