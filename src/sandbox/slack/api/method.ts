import type { z } from "zod";
import { parseOrRefuse } from "../refusal.ts";
import type { Wire } from "../wire.ts";
import type { Workspace } from "../workspace.ts";

export type Method = (workspace: Workspace, args: Wire) => Wire;

/** A Web API method that needs `scope` and takes arguments of this shape. */
export function method<T>(
  scope: string | null,
  shape: z.ZodType<T>,
  run: (workspace: Workspace, args: T) => Wire,
): Method {
  return (workspace, args) => {
    if (scope !== null) workspace.directory.requireScope(scope);
    return run(workspace, parseOrRefuse(shape, args));
  };
}
