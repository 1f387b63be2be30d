import type { Environment } from "../config.ts";
import { readEnvFile } from "./env-file.ts";

/** The process's environment, over the `.env` file in the working folder. */
export function readEnvironment(): Environment {
  return { ...readEnvFile(".env"), ...process.env };
}
