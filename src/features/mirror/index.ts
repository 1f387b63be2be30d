import { lazy } from "../../core/lazy.ts";

export type { Holdings, ToReview } from "./holdings.ts";

export const mirrored = lazy(() => import("./store/tables.ts"))("mirrored");
export const takeOutErased = lazy(() => import("./sync/removal.ts"))("takeOutErased");
export const holdingsOf = lazy(() => import("./holdings.ts"))("holdingsOf");
export const countInherited = lazy(() => import("./holdings.ts"))("countInherited");
