import type { Remotes } from "../../app.ts";
import { fail, pass, type Result, warn } from "../../core/checks.ts";
import { describeFailure, type Failure } from "../../core/domain/failure.ts";
import { type Probe, probeGateway } from "../../core/lists/access.ts";
import { answersTo } from "../../core/lists/catalog.ts";
import { KEY_SETTINGS, type Settings } from "../../core/settings.ts";

export async function checkGateway(settings: Settings, { gateway, catalog }: Remotes): Promise<Result[]> {
  const results = (await probeGateway(gateway, catalog)).map(resultOf);
  if (!catalog.isLoaded) return results;
  const named = catalog.known().filter(({ version }) => version === "v2");
  for (const setting of ["FRAUDLIST_BLOCK_LISTS", "FRAUDLIST_ALLOW_LISTS"] as const) {
    for (const name of settings[setting]) {
      const lists = named.filter((list) => answersTo(list, name));
      const choices = catalog.hasV2
        ? `Use one of: ${named.map((list) => list.name).join(", ") || "(none yet)"}`
        : "Set SOLIDGATE_API_KEY";
      if (lists.length === 0) results.push(fail(`${setting}: there is no v2 list "${name}". ${choices}.`));
      else if (lists.some(({ role }) => role === null))
        results.push(fail(`${setting}: "${name}" has both roles. Give it one.`));
      else results.push(pass(`${setting}: the list "${name}" exists`));
    }
  }
  if (!catalog.hasV1 && !catalog.hasNamedListsFor("block")) {
    results.push(warn("No list has the block role, so /block needs list:NAME. Set FRAUDLIST_BLOCK_LISTS."));
  }
  return results;
}

function resultOf({ version, failure }: Probe): Result {
  return failure ? fail(describeProbe(version, failure)) : pass(`Solidgate ${version} accepts the credentials`);
}

export function describeProbe(version: Probe["version"], failure: Failure): string {
  const url = `SOLIDGATE_${version.toUpperCase()}_URL`;
  const remedies: Partial<Record<Failure["kind"], string>> = {
    credentials: `Copy ${KEY_SETTINGS[version]} again from Solidgate's Hub.`,
    feature_off: "Ask Solidgate to enable it.",
    refused: `Check ${url} and the keys, or ask Solidgate about the account.`,
  };
  const remedy = remedies[failure.kind] ?? `Check the network, ${url} and HTTPS_PROXY.`;
  return `Solidgate ${version}: ${describeFailure(failure)} ${remedy}`;
}
