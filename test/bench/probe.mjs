// Loaded into each process under test, to report what it has used.
import { existsSync, readFileSync } from "node:fs";

const STATUS = "/proc/self/status";

/** On Linux `maxRSS` starts at the size of the parent, here the benchmark, and would flatter the smaller process. */
function peakKb() {
  if (!existsSync(STATUS)) return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))[1]);
}

const ANSWERS = {
  usage() {
    const { user, system } = process.cpuUsage();
    return { cpuMs: (user + system) / 1000, peakMb: peakKb() / 1024 };
  },
  /** A debugger that attaches is told of every script so far. It takes memory, so ask for `usage` first. */
  async scripts() {
    const session = new (await import("node:inspector")).Session();
    const urls = new Set();
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => urls.add(params.url));
    session.post("Debugger.enable");
    session.disconnect();
    return [...urls];
  },
};

process.on("message", async (question) => process.send(await ANSWERS[question]()));
