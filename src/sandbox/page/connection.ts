import type { Action, ActionResult, Setup, Snapshot } from "../page-server/protocol.ts";
import { showNotice } from "./dialogs.ts";

const STOPPED = "The sandbox is not answering. Is the demo still running?";

export async function fetchSetup(): Promise<Setup> {
  return (await fetch("/setup")).json();
}

async function post(person: string, action: Action): Promise<ActionResult> {
  const body = JSON.stringify({ person, action });
  return (await fetch("/actions", { method: "POST", headers: { "content-type": "application/json" }, body })).json();
}

/** Resolves to whether the action went through, having told the visitor if it did not. */
export async function sendAction(person: string, action: Action): Promise<boolean> {
  const { notice } = await post(person, action).catch(() => ({ notice: STOPPED }));
  if (notice) showNotice(notice);
  return !notice;
}

/** Reports what a person can see, until the returned function is called. */
export function watch(person: string, onSnapshot: (snapshot: Snapshot) => void): () => void {
  const source = new EventSource(`/events?person=${encodeURIComponent(person)}`);
  source.addEventListener("message", ({ data }) => onSnapshot(JSON.parse(data)));
  source.addEventListener("error", () => showNotice(STOPPED));
  return () => source.close();
}
