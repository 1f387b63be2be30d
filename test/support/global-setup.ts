import { freePort } from "./ports.ts";
import { startPostgres } from "./postgres.mjs";

/** One real PostgreSQL server for the whole run. Each test makes its own database in it. */
export default async function setup({ provide }) {
  try {
    const { url, stop } = await startPostgres(await freePort());
    provide("postgresUrl", url);
    return stop;
  } catch (error) {
    const problem = `PostgreSQL cannot start: ${error.message.trim()}`;
    provide("postgresProblem", problem);
    process.stderr.write(`${problem}\nThe tests that need it will ${process.env.CI ? "fail" : "be skipped"}.\n`);
  }
}
