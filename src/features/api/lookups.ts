import type { Core } from "../../core/core.ts";
import type { Caller } from "./callers.ts";
import { readValues } from "./input.ts";
import { resultJson } from "./json.ts";
import type { GivenValue, ResultJson } from "./schemas.ts";

/** Which lists exist is asked in people's lane, so not for every call. */
const CATALOG_TRUSTED_MS = 1_000;

/** Answers clients' lookups, which give way to people's calls to Solidgate. */
export class Lookups {
  private catalogAskedAt = -Infinity;

  constructor(private readonly core: Core) {}

  async answer({ visibility }: Caller, given: readonly GivenValue[]): Promise<ResultJson[]> {
    const { reader, clock } = this.core;
    const values = readValues(given);
    const freshCatalog = clock.now() - this.catalogAskedAt >= CATALOG_TRUSTED_MS;
    if (freshCatalog) this.catalogAskedAt = clock.now();
    const findings = await visibility(await reader.lookUp(values, { background: true, freshCatalog }));
    return findings.map((finding) => resultJson(finding, clock.now()));
  }
}
