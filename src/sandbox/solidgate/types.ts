export const FIELDS = ["customer_email", "ip_address", "card_id", "cardholder", "customer_id"] as const;

export type WireField = (typeof FIELDS)[number];

export type V1ListType = "reject" | "pass";

/** One switch for each thing that Solidgate leaves undocumented, and a few for the state of the account. */
export interface Switches {
  v1Duplicates: "refuse" | "store";
  v2Duplicates: "refuse" | "store";
  v1BadItem: "voids-batch" | "keeps-earlier";
  listsExpired: boolean;
  expiredIsDuplicate: boolean;
  caseSensitive: boolean;
  v1Filter: "exact" | "contains";
  onBothLists: "block-wins" | "allow-wins";
  /** Makes each v2 list that was added with `mirrors` a view of that v1 list's entries for its field. */
  sharedStorage: boolean;
  /** Age is the order in which entries were stored, whatever `createdAt` they were given. */
  order: "oldest-first" | "newest-first" | "shuffled";
  /** How far v2's listings trail adds and deletes made through the API. The sandbox's own methods show at once. */
  v2LagMs: number;
  v2Revision: "current" | "older";
  /** What a v1 delete has to sign. With `other` it is the item's id as JSON, which the client does not sign. */
  v1DeleteSignature: "empty" | "other";
  /** How far the times in v1's entries are ahead of UTC. Its filters are documented as UTC, and stay so. */
  v1UtcOffsetMinutes: number;
  featureEnabled: boolean;
  credentialsValid: boolean;
  /** Every read of entries, filtered or not, answers 200 with none. Writes still see them. */
  listsEmpty: boolean;
  /** The most calls to each version in any one second, on the real clock. Order calls count as v1's. */
  rateLimit: number | null;
  rejectsValue: ((value: string) => boolean) | null;
  /** A row is in its report once the time that is filtered by is this old. Solidgate's reports lag by about an hour. */
  reportLagMs: number;
  /** The sales channels whose v1 keys see lists of their own, in place of the account's. */
  withOwnLists: readonly string[];
}

export const DEFAULT_SWITCHES: Readonly<Switches> = {
  v1Duplicates: "refuse",
  v2Duplicates: "refuse",
  v1BadItem: "voids-batch",
  listsExpired: true,
  expiredIsDuplicate: true,
  caseSensitive: true,
  v1Filter: "exact",
  onBothLists: "block-wins",
  sharedStorage: false,
  order: "oldest-first",
  v2LagMs: 0,
  v2Revision: "current",
  v1DeleteSignature: "empty",
  v1UtcOffsetMinutes: 0,
  featureEnabled: true,
  credentialsValid: true,
  listsEmpty: false,
  rateLimit: null,
  rejectsValue: null,
  reportLagMs: 0,
  withOwnLists: [],
};

export interface NewList {
  name: string;
  field: WireField;
  mirrors?: V1ListType;
}

export interface StoredList {
  id: string;
  name: string;
  field: WireField;
}

export interface NewEntry {
  /** `reject`, `pass` or the id of a v2 list. */
  list: string;
  /** Needed for v1's lists. */
  field?: WireField;
  value: string;
  expiresAt?: number | null;
  createdAt?: number;
  description?: string | null;
  createdBy?: string | null;
  deletedAt?: number | null;
}

export interface StoredEntry {
  id: string;
  list: string;
  field: WireField;
  value: string;
  expiresAt: number | null;
  createdAt: number;
  description: string | null;
  createdBy: string | null;
  deletedAt: number | null;
}

/** Only an entry of v1 can move, and only to v1's other list. */
export type EntryEdit = Partial<Pick<StoredEntry, "value" | "expiresAt" | "description"> & { list: V1ListType }>;

export interface EntryQuery {
  list?: string;
  /** Compared exactly. */
  value?: string;
  includeDeleted?: boolean;
}

/** One try at paying with a card. */
export interface NewTry {
  id?: string;
  holder?: string;
  brand?: string;
  lastFour?: string;
  bin?: string;
  country?: string;
  /** The default is when the order was made. */
  at?: number;
  /** The default is whether the order was declined. */
  failed?: boolean;
}

export interface NewOrder {
  id: string;
  /** The default is `main`. */
  salesChannel?: string;
  status: string;
  amount: number;
  currency: string;
  email?: string;
  ip?: string;
  customerId?: string;
  cards?: readonly NewTry[];
  /** Such as `recurring`. */
  paymentType?: string;
  /** Such as `paypal-vault`. An order with a method is on the gate host, and a card order on the pay host. */
  method?: string;
  declined?: boolean;
  declineCode?: string;
  /** An error code whatever the status, as an order that is still processing can have. */
  errorCode?: string;
  /** When it was paid for, or tried. The default is when it is added. */
  createdAt?: number;
  updatedAt?: number;
  /** The default is a map in a status and a webhook, and an array in a report. */
  transactionsAs?: "map" | "array";
}

/** What is left out is that of a Visa fraud report, at its first stage, made now. */
export interface NewSignal {
  kind: "fraud_alert" | "chargeback" | "dispute" | "prevention_alert";
  id: number;
  orderId: string;
  /** The default is `main`. v2 does not tell of it. */
  salesChannel?: string;
  amount?: number;
  currency?: string;
  scheme?: string;
  code?: string;
  /** A chargeback's reason group, or a dispute's reason. */
  reason?: string;
  stage?: string;
  /** Also a prevention alert's outcome. */
  status?: string;
  createdAt?: number;
  updatedAt?: number;
}

export interface WebhookDelivery {
  headers: Record<string, string>;
  body: string;
}

export type ReportAction = "card-orders" | "apm-orders" | "fraud-alerts" | "chargebacks" | "paypal-disputes";

export type Action =
  | ReportAction
  | "create"
  | "list"
  | "delete"
  | "status"
  | "get"
  | "update"
  | "list-item"
  | "create-item"
  | "delete-item";

export interface Call {
  version: "v1" | "v2" | "pay" | "gate" | "reports";
  action: Action;
  /** The parsed JSON. A v1 delete has none, and shows the `{ id }` from its path. */
  body: unknown;
  idempotencyKey: string | null;
  /** Whose v1 key it names. */
  salesChannel?: string;
  at: number;
}

/** v1 puts its words in `messages`, or in `message` beside `constraints`. */
export type V1ErrorForm = "messages" | "message";

/** With `afterWrite` the call takes effect first, and only its reply suffers. */
export type Fault =
  | { kind: "status"; status: number; afterWrite?: boolean }
  | { kind: "drop"; afterWrite?: boolean }
  | { kind: "hang"; afterWrite?: boolean }
  /** Without `afterWrite` the call takes effect late, even if the caller has gone. */
  | { kind: "delay"; ms: number; afterWrite?: boolean }
  /** An error in the API's own form. v1 sends it with HTTP 200 unless told otherwise, and v2 with 400. */
  | { kind: "error"; code: string; message: string; status?: number; form?: V1ErrorForm; afterWrite?: boolean }
  | { kind: "rate-limit"; retryAfterMs: number }
  | { kind: "key-in-use" };

export interface FaultRule {
  action?: string | readonly string[];
  version?: Call["version"];
  when?: (call: Call) => boolean;
  /** Default 1. May be `Infinity`. */
  times?: number;
  fault: Fault;
}

export interface SandboxOptions {
  now?: () => number;
  latencyMs?: number;
  switches?: Partial<Switches>;
  /** Names of sales channels besides `main`. `env` then has their API keys. */
  salesChannels?: readonly string[];
}

export type SandboxEnv = Record<
  | "SOLIDGATE_PUBLIC_KEY"
  | "SOLIDGATE_SECRET_KEY"
  | "SOLIDGATE_API_KEY"
  | "SOLIDGATE_V1_URL"
  | "SOLIDGATE_V2_URL"
  | "SOLIDGATE_PAY_URL"
  | "SOLIDGATE_GATE_URL"
  | "SOLIDGATE_REPORTS_URL",
  string
>;

/** What a test may change while the server runs. */
export interface Controls {
  readonly switches: Switches;
  readonly calls: Call[];
  /** Half passes before a call is handled, and half after. */
  latencyMs: number;
  /** Fired the moment an entry exists. */
  onStored: ((entry: StoredEntry) => void) | null;
  /** Asked about each call that no `fail` rule claims. */
  faultFor: ((call: Call) => Fault | undefined) | null;
}

export interface SolidgateSandbox extends Controls {
  readonly env: SandboxEnv;
  addList(list: NewList): StoredList;
  /** Skips the API's checks, so it can plant what only the Hub or an older system could have stored. */
  addEntry(entry: NewEntry): StoredEntry;
  /** Deletes as someone in the Hub would. */
  deleteEntry(id: string): void;
  /** Changes an entry in place, as someone in the Hub might: it keeps its id and its time of creation. */
  editEntry(id: string, edit: EntryEdit): StoredEntry;
  /** The true state: no lag, and expired entries included. */
  entries(query?: EntryQuery): StoredEntry[];
  /** Takes the place of its earlier state. Gives the tokens that it holds, so that a test can prove they went no further. */
  addOrder(order: NewOrder): { paymentTokens: string[] };
  /** Sends an order's webhook, as `sendWebhook` does a signal's. It does not add the order, so it can be a late copy. */
  sendOrderWebhook(port: number, order: NewOrder): Promise<number>;
  /** Puts a signal in the reports, in place of its earlier stage. */
  report(signal: NewSignal): void;
  /** Sends a signal's webhook to the bot on this port of this machine. Gives the HTTP status, or 0 for no answer. */
  sendWebhook(port: number, signal: NewSignal, version?: "v1" | "v2"): Promise<number>;
  /** Judges by v1's lists and by the v2 lists that were added with `mirrors`. */
  wouldDecline(field: WireField, value: string): boolean;
  /** Returns a function that lifts the rule. */
  fail(rule: FaultRule): () => void;
  close(): Promise<void>;
}
