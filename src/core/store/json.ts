import type { KyselyPlugin } from "kysely";
import { JSON_COLUMNS } from "./schema.ts";

export function toParameter(value: unknown): unknown {
  return typeof value === "object" && value !== null ? JSON.stringify(value) : value;
}

/** Parses by column name. Kysely's own plugin goes by content, and would parse a person's text that looks like JSON. */
export const jsonColumns: KyselyPlugin = {
  transformQuery: ({ node }) => node,
  async transformResult({ result }) {
    for (const row of result.rows) {
      for (const column of JSON_COLUMNS) {
        const text = row[column];
        if (typeof text === "string") row[column] = JSON.parse(text);
      }
    }
    return result;
  },
};
