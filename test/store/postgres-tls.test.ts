// Each address that an error advises is tried against a server whose certificate comes from a private CA.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { TLSSocket } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { emptyDatabase, openStore, tempFolder } from "../support/databases.ts";

/** A real database, behind a loopback server that takes PostgreSQL's request for TLS. */
async function startBehindTls(name) {
  const url = new URL(await emptyDatabase("postgres"));
  const cwd = tempFolder();
  const issue = (file, more) => {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${file}.key -out ${file}.pem`;
    execFileSync("openssl", `${request} ${more}`.split(" "), { cwd, stdio: "pipe" });
  };
  issue("ca", "-subj /CN=private-ca");
  issue("server", `-subj /CN=${name} -addext subjectAltName=DNS:${name} -CA ca.pem -CAkey ca.key`);
  const [key, cert] = ["key", "pem"].map((kind) => readFileSync(join(cwd, `server.${kind}`)));

  const database = { host: url.hostname, port: Number(url.port) };
  const server = createServer((plain) =>
    plain.once("data", () => {
      plain.write("S");
      const secure = new TLSSocket(plain, { isServer: true, key, cert });
      pipeline(secure, connect(database), secure, () => plain.destroy());
    }),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  url.host = `localhost:${server.address().port}`;
  const ca = join(cwd, "ca.pem");
  const ping = async (query) => (await openStore(`${url}${query}`, { migrated: false })).ping();
  return {
    ca,
    /** Expects a refusal, and that the database answers at every address that it advises. */
    async followAdvice(query) {
      const { message } = await ping(query).then(expect.unreachable, (error) => error);
      const advised = message.match(/\?\S+[^\s,]/g) ?? [];
      for (const each of advised) await ping(each.replace("/path/to/ca.pem", ca));
      return advised;
    },
  };
}

test("sslmode=require with a private CA says what to set", async () => {
  const { followAdvice } = await startBehindTls("localhost");
  expect(await followAdvice("?sslmode=require")).toEqual([
    expect.stringContaining("sslrootcert"),
    "?sslmode=no-verify",
  ]);
});

test("a certificate for another name says what to set", async () => {
  const { followAdvice, ca } = await startBehindTls("db.example");
  expect(await followAdvice(`?sslmode=verify-full&sslrootcert=${ca}`)).toEqual([expect.stringContaining("verify-ca")]);
});
