import { fixtureOf } from "../releases/load.ts";

export { naming } from "../releases/load.ts";
export const { RELEASED, startUpgraded, releasedRows, loadDatabase } = fixtureOf("0.1.0");
