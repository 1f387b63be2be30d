// Prints a Markdown table. Name parts to run only those: `npm run bench -- latency load`.

import { cpus } from "node:os";
import { api } from "./api.mjs";
import { attacks } from "./attacks.mjs";
import { bulk } from "./bulk.mjs";
import { growth } from "./growth.mjs";
import { imports } from "./imports.mjs";
import { latency } from "./latency.mjs";
import { ledger } from "./ledger.mjs";
import { load, surge } from "./load.mjs";
import { migration } from "./migration.mjs";
import { mirror, search } from "./mirror.mjs";
import { modules } from "./modules.mjs";
import { signals } from "./signals.mjs";
import { percentile } from "./stage.mjs";

const PARTS = {
  latency,
  modules,
  load,
  surge,
  growth,
  imports,
  bulk,
  mirror,
  search,
  signals,
  attacks,
  ledger,
  api,
  migration,
};

const amount = (number, unit) => `${number.toLocaleString("en", { maximumSignificantDigits: 3 })} ${unit}`.trim();
const verdict = (number, target, write) =>
  target === undefined ? "" : `${write(target)}${number > target ? ": **missed**" : ""}`;
const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);

const report = {
  /** The pair whose ratio is the median, and the range of the ratios. */
  pairs(name, pairs, unit, target) {
    const ratios = pairs.map(([measured, yardstick]) => measured / yardstick);
    const ratio = percentile(ratios, 0.5);
    const both = pairs[ratios.indexOf(ratio)].map((number) => amount(number, unit)).join(", ");
    const range = `; ${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)} in ${pairs.length} pairs`;
    row(
      name,
      `${ratio.toFixed(2)}× (${both})${pairs.length > 1 ? range : ""}`,
      verdict(ratio, target, (most) => `${most}×`),
    );
  },
  ratio: (name, measured, yardstick, unit, target) => report.pairs(name, [[measured, yardstick]], unit, target),
  limit: (name, measured, unit, target) =>
    row(
      name,
      amount(measured, unit),
      verdict(measured, target, (most) => amount(most, unit)),
    ),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (names.some((name) => !(name in PARTS))) throw new Error(`The parts are ${Object.keys(PARTS).join(", ")}.`);
console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0]?.model}\n`);
row("measure", "result", "at most");
row("---", "---", "---");
for (const name of names) await PARTS[name](report);
