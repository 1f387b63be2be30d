import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { tempFolder } from "./databases.ts";
import { freePort } from "./ports.ts";
import { found } from "./world.ts";

export const PGBOUNCER = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
  .map((folder) => join(folder, "pgbouncer"))
  .find(existsSync);

/** Gives the database's address behind a pooler that forgets a connection's settings after every transaction. */
export async function behindPgBouncer(databaseUrl) {
  const url = new URL(databaseUrl);
  const folder = tempFolder();
  chmodSync(folder, 0o755);
  const port = await freePort();
  const settings = join(folder, "pgbouncer.ini");
  writeFileSync(
    settings,
    `[databases]
* = host=127.0.0.1 port=${url.port} user=${url.username} password=${url.password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_reset_query_always = 1
`.replace(" password=\n", "\n"),
  );
  // It refuses to run as root.
  const child = spawn(PGBOUNCER, [...(process.getuid?.() === 0 ? ["-u", "nobody"] : []), settings], {
    stdio: "ignore",
  });
  onTestFinished(() => child.kill("SIGKILL"));
  await found(() => {
    const socket = connect(port, "127.0.0.1");
    return once(socket, "connect").then(
      () => socket.destroy(),
      () => false,
    );
  });
  url.port = port;
  return url.href;
}
