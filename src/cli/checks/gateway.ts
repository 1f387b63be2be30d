import type { Remotes } from "../../app.ts";
import { KEY_SETTINGS, type Settings } from "../../config.ts";
import { describeFailure } from "../../domain/failure.ts";
import { answersTo } from "../../lists/catalog.ts";
import { type Probe, probeGateway } from "../../lists/probe.ts";
import { fail, pass, type Result, warn } from "./result.ts";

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
  if (failure === null) return pass(`Solidgate ${version} accepts the credentials`);
  let remedy = `Check the network, SOLIDGATE_${version.toUpperCase()}_URL and HTTPS_PROXY.`;
  if (failure.kind === "credentials") remedy = `Copy ${KEY_SETTINGS[version]} again from Solidgate's Hub.`;
  if (failure.kind === "feature_off") remedy = "Ask Solidgate to enable it.";
  return fail(`Solidgate ${version}: ${describeFailure(failure)} ${remedy}`);
}
