// Runs a server of its own from the PostgreSQL that is installed on this machine.
// It is plain JavaScript because the benchmark, which Node runs as it is, starts a server too.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";

const PASSWORD = "password";
/** Messages in English, since one of them says that the server is ready. */
const ENV = { ...process.env, LC_ALL: "C" };
/** Debian and Ubuntu keep the server's programs off the PATH, in a folder for each version. */
const DEBIAN_VERSIONS = "/usr/lib/postgresql";
const SUFFIX = process.platform === "win32" ? ".exe" : "";

/** A server with a folder of its own. Both are gone after `stop`, or if it does not start. */
export async function startPostgres(port, moreSettings = []) {
  const [initdb, postgres] = ["initdb", "postgres"].map(postgresProgram);
  // PostgreSQL refuses to run as root.
  const user = process.getuid?.() === 0 ? idsOf("nobody") : undefined;
  const folder = mkdtempSync(join(user && !isOpenToAll(tmpdir()) ? "/tmp" : tmpdir(), "fraudlist-pg-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    writeFileSync(join(folder, "password"), PASSWORD);
    if (user) for (const path of [folder, join(folder, "password")]) chownSync(path, user.uid, user.gid);
    const options = { ...user, cwd: folder, env: ENV, stdio: "pipe" };
    const flags = ["--username=postgres", "--auth=password", "--pwfile=password", "--encoding=UTF8", "--no-sync"];
    execFileSync(initdb, ["--pgdata=data", ...flags], options);

    const settings = [
      `port=${port}`,
      "listen_addresses=127.0.0.1",
      "unix_socket_directories=",
      "max_connections=300",
      ...moreSettings,
    ];
    const server = spawn(postgres, ["-D", "data", ...settings.flatMap((each) => ["-c", each])], options);
    process.once("exit", () => server.kill("SIGQUIT"));
    await untilReady(server);
    return {
      url: `postgres://postgres:${PASSWORD}@127.0.0.1:${port}`,
      async stop() {
        if (server.kill("SIGINT")) await once(server, "exit");
        remove();
      },
    };
  } catch (error) {
    remove();
    throw error;
  }
}

/** Every program comes from the folder that has `initdb`, since `pg_dump` refuses a server newer than itself. */
export function postgresProgram(name) {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS).sort((a, b) => b - a) : [];
  const folders = [...process.env.PATH.split(delimiter), ...versions.map((each) => join(DEBIAN_VERSIONS, each, "bin"))];
  // A client-only install can have `initdb` without the server.
  const home = folders
    .map((folder) => join(folder, `initdb${SUFFIX}`))
    .filter(existsSync)
    .map((initdb) => dirname(realpathSync(initdb)))
    .find((folder) => existsSync(join(folder, `postgres${SUFFIX}`)));
  if (home === undefined) throw new Error("It is not installed. On Debian or Ubuntu: apt-get install postgresql");
  return join(home, name + SUFFIX);
}

function idsOf(name) {
  const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, name], { encoding: "utf8" })));
  return { uid, gid };
}

function isOpenToAll(folder) {
  return (statSync(folder).mode & 0o001) !== 0 && (dirname(folder) === folder || isOpenToAll(dirname(folder)));
}

function untilReady(server) {
  return new Promise((resolve, reject) => {
    let said = "";
    server.on("error", reject).on("close", () => reject(new Error(said)));
    server.stderr.on("data", (chunk) => {
      said = (said + chunk).slice(-2_000);
      if (said.includes("ready to accept connections")) resolve();
    });
  });
}
