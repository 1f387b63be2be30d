// Every text column of the database is named here: as one that erasure searches, or as one that cannot hold a value.
// A test fails for any that is missing.

export interface Searched {
  /** The columns that tell its rows apart, in the order of an index. */
  key: readonly string[];
  json: readonly string[];
  prose?: readonly string[];
  /** The JSON column with the value that the row is about, and that its `value_key` repeats. */
  subject?: string;
  /** Other columns that are rewritten or deleted along with those. */
  derived?: readonly string[];
  /** SQL for the change that the row belongs to. */
  owner?: string;
  /** Its rows can be long, so fewer are read at once. */
  isBulky?: true;
}

const TABLES = {
  changes: {
    key: ["id"],
    json: ["ask", "actor", "refusal", "trouble"],
    prose: ["actor_email", "request_reason", "rejection_reason"],
    derived: ["fingerprint", "message"],
    owner: "id",
  },
  items: {
    key: ["change_id", "position"],
    json: ["value", "plan", "standing", "progress", "outcome"],
    subject: "value",
    owner: "change_id",
  },
  audit_details: {
    key: ["seq"],
    json: ["detail"],
    subject: "detail",
    owner: "(select change_id from audit_events where audit_events.seq = audit_details.seq)",
  },
  own_entries: { key: ["ref"], json: ["entry"], subject: "entry" },
  notices: { key: ["id"], json: ["notice"] },
  mirror_edits: { key: ["id"], json: ["entry", "was"], subject: "entry" },
  mirror_entries: {
    key: ["hash", "list", "id"],
    json: [],
    prose: ["spelling", "description", "created_by"],
    derived: ["search_text"],
  },
  signal_values: { key: ["signal_order_id", "value_key"], json: ["value"], subject: "value" },
  signal_orders: { key: ["id"], json: ["data", "trouble"], prose: ["order_id"], derived: ["message"] },
  signals: { key: ["signal_order_id", "position"], json: ["data"] },
  attack_sources: { key: ["attack_id", "value_key"], json: ["value"], subject: "value" },
  scratch: { key: ["id"], json: ["data"], derived: ["id"], isBulky: true },
  posts: { key: ["id"], json: ["data"], isBulky: true },
} as const;

export type SearchedTable = keyof typeof TABLES;
export const SEARCHED: Record<SearchedTable, Searched> = TABLES;

/** What messages are drawn from. */
export const RECORDS: readonly SearchedTable[] = [
  ...(["changes", "items", "audit_details", "own_entries", "notices"] as const),
  ...(["mirror_edits", "mirror_entries", "signal_values", "signal_orders", "signals", "attack_sources"] as const),
];
/** What was drawn from the records, and so is searched after them. */
export const COPIES: readonly SearchedTable[] = ["scratch", "posts"];

/** Ids, codes and the names of lists. */
export const WITHOUT_VALUES: Record<string, readonly string[]> = {
  changes: [
    ...["id", "delivery_key", "status", "actor_id", "origin", "reasons", "decision", "decided_by", "stopped_by"],
    ...["status_before_retry", "repeats", "lease"],
  ],
  items: ["change_id", "result"],
  // Only unfinished work has a turn, and an erasure gives up its own.
  turns: ["value_key", "change_id"],
  audit_events: ["type", "actor_id", "change_id"],
  own_entries: ["ref", "added_by", "author_id", "reminder_id", "removed_by"],
  reliances: ["ref", "actor_id"],
  notices: ["lane", "lease", "waits_for"],
  channel_paces: ["channel"],
  alerts: ["id", "action"],
  mirror_jobs: ["id", "lease"],
  mirror_sources: ["id", "data"],
  mirror_pages: ["source", "data"],
  mirror_entries: ["list", "id", "field", "reminder_id"],
  mirror_counts: ["list", "field"],
  mirror_edits: ["kind", "stage", "reasons", "alarm_id", "resolution", "resolved_by"],
  // The digest is of a whole entry, and the next sweep deletes it.
  unanswered_writes: ["digest", "role", "kind"],
  outside_additions: ["id"],
  signal_summaries: ["id", "message"],
  signal_orders: ["id", "summary_id", "dismissed_by", "lease", "sales_channel", "alias", "found_in", "moved_to"],
  signals: ["signal_order_id"],
  signal_values: ["signal_order_id", "verdict"],
  signal_changes: ["signal_order_id", "change_id"],
  signal_reports: ["id", "sales_channel", "report", "lease"],
  rule_starts: ["id"],
  rulings: ["change_id", "data"],
  client_calls: ["client_id"],
  client_grants: ["change_id", "client_id"],
  client_summaries: ["id", "client_id", "message"],
  client_places: ["change_id", "client_id", "summary_id"],
  posts: ["id", "channel", "ts", "change_id", "erased_by", "lease"],
  // Its values are digests, which an erasure takes out by itself, and its order ids are encrypted.
  ledger_tries: ["sales_channel", "sealed_id", "currency", "decline_code", "bin", "country"],
  ledger_marks: [],
  ledger_news: [],
  attacks: ["id", "usual", "dismissed_by", "data", "message", "told", "lease"],
  attack_orders: ["attack_id"],
  attack_sources: ["attack_id", "data"],
  ledger_reads: ["id", "sales_channel", "report", "trouble", "lease"],
  erasure_keys: ["secret"],
  erased_values: ["digest", "field", "kind"],
};
