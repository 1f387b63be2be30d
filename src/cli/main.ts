#!/usr/bin/env node
import { VERSION } from "../core/version.ts";

interface Subcommand {
  usage: string;
  summary: string;
  /** Loaded on demand, so that `start` never loads the sandbox and `preview` never loads Bolt. */
  load(): Promise<{ run(args: string[]): Promise<number> }>;
}

const SUBCOMMANDS = new Map<string, Subcommand>(
  Object.entries({
    start: { usage: "", summary: "Run the bot", load: () => import("./start.ts") },
    demo: {
      usage: "[--port N]",
      summary: "Run it in a local sandbox, with a web page to type in",
      load: () => import("./demo.ts"),
    },
    doctor: { usage: "", summary: "Check a set-up without changing anything", load: () => import("./doctor.ts") },
    selftest: {
      usage: "[--yes] [--json]",
      summary: "Try Solidgate with a few harmless entries, and remove them; without --yes, only say how",
      load: () => import("./selftest.ts"),
    },
    manifest: {
      usage: "[--url URL]",
      summary: "Print the Slack app's manifest; with --url, for HTTP mode",
      load: () => import("./manifest.ts"),
    },
    preview: {
      usage: "FILE [--field F] [--list block|allow] [--sheet NAME] [--column HEADING=MEANING]...",
      summary: "Read an import file offline, and print its entries as JSON",
      load: async () => ({ run: (await import("../features/files/index.ts")).previewFile }),
    },
    backup: {
      usage: "FILE",
      summary: "Copy the SQLite database to a new file, even while the bot runs",
      load: () => import("./backup.ts"),
    },
    "copy-database": {
      usage: "SQLITE_FILE",
      summary: "Copy an SQLite file into the empty PostgreSQL database at DATABASE_URL",
      load: () => import("./copy-database.ts"),
    },
  }),
);

function usageOf(name: string, { usage, summary }: Subcommand): string {
  return `fraudlist-bot ${name} ${usage}`.trim().concat(`\n    ${summary}`);
}

const HELP = [
  "Manage Solidgate's fraud lists from Slack.\n",
  ...[...SUBCOMMANDS].map(([name, subcommand]) => usageOf(name, subcommand)),
  "\nSettings come from the environment, or from a .env file in the working folder.",
].join("\n");

async function main(argv: string[]): Promise<number> {
  const [name = "help", ...args] = argv;
  const subcommand = SUBCOMMANDS.get(name);
  const has = (...flags: string[]): boolean => argv.some((arg) => flags.includes(arg));
  if (has("--version", "-v")) console.log(VERSION);
  else if (has("--help", "-h") || name === "help") console.log(subcommand ? usageOf(name, subcommand) : HELP);
  else if (subcommand) return (await subcommand.load()).run(args);
  else throw new Error(`There is no command "${name}".\n\n${HELP}`);
  return 0;
}

process.exitCode = await main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  return 1;
});
