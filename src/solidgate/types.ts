import type { Dispatcher } from "undici";

export type ApiVersion = "v1" | "v2";

export type Field = "email" | "ip" | "card" | "cardholder" | "customer";

export type ErrorKind =
  | "credentials"
  | "feature_off"
  | "invalid"
  | "duplicate"
  | "not_found"
  | "rate_limited"
  | "unavailable"
  | "outcome_unknown";

export interface RequestEvent {
  version: ApiVersion;
  action: string;
  outcome: "ok" | ErrorKind;
  durationMs: number;
  /** Set for a client that `forSalesChannel` made. */
  salesChannel?: string;
}

export interface ClientOptions {
  /** Plain HTTP is accepted only for loopback. */
  baseUrl?: string;
  /** For one attempt, from connecting to the reply's last byte. Default 10,000. */
  timeoutMs?: number;
  /** The most requests that reach the gateway in any one second. Default 10. */
  rateLimit?: number;
  /** For proxies. It stays the caller's to close. */
  dispatcher?: Dispatcher;
  /** Called after every attempt. */
  onRequest?: (event: RequestEvent) => void;
}

export interface CallOptions {
  /** Also ends a wait for the rate limit or between retries. */
  signal?: AbortSignal;
  /** Gives way to other calls, and is spread evenly so that they never wait long. */
  background?: boolean;
  /** Attempts after the first. Default 2. */
  retries?: number;
  /** Runs right before each attempt goes out. What it throws reaches the caller unchanged, and nothing is sent. */
  beforeSend?: () => void;
}

export interface WriteOptions extends CallOptions {
  /** Store it with the job to make a repeat safe across restarts. Default: a random key. */
  idempotencyKey?: string;
}

export interface PageRequest {
  /** Default: the most that the API allows. */
  size?: number;
  cursor?: string | null;
}

export interface Page<T> {
  items: T[];
  next: string | null;
}

export type V1List = "block" | "allow";

export interface NewV1Item {
  list: V1List;
  field: Field;
  value: string;
  /** v1 keeps whole seconds. */
  expiresAt?: Date | null;
  description?: string | null;
  createdBy?: string | null;
}

export interface V1Item {
  id: string;
  list: V1List | "unknown";
  field: Field | "unknown";
  value: string;
  createdAt: Date | null;
  expiresAt: Date | null;
  deletedAt: Date | null;
  description: string | null;
  createdBy: string | null;
}

export interface V1Filters {
  list?: V1List;
  field?: Field;
  /** Needs `field`. */
  value?: string;
  includeDeleted?: boolean;
  createdFrom?: Date;
  createdTo?: Date;
}

/** `pay` has the card orders, and `gate` those paid by PayPal and other methods. */
export type OrderHost = "pay" | "gate";

export interface OrderCard {
  id: string | null;
  holder: string | null;
  brand: string | null;
  lastFour: string | null;
}

export interface Order {
  id: string;
  status: string | null;
  /** In the currency's minor units. */
  amount: number | null;
  currency: string | null;
  email: string | null;
  ip: string | null;
  customerId: string | null;
  cards: OrderCard[];
  /** When it was made, or else when its first transaction was. */
  createdAt: Date | null;
  /** Such as `4.02`. Null unless its status says that it was declined. */
  declineCode: string | null;
}

/** One try at a payment, or a later step such as a refund. */
export interface OrderTransaction {
  createdAt: Date | null;
  /** `processing`, `success`, `fail` or `verify`. */
  status: string | null;
  /** Such as `auth`, `settle` or `refund`. */
  operation: string | null;
  /** `country` is the issuer's, in three letters. */
  card: (OrderCard & { bin: string | null; country: string | null }) | null;
}

/** An order as a report or a webhook tells of it. Statuses and other such words are in lower case. */
export interface OrderUpdate extends Omit<Order, "cards"> {
  /** `apm` is PayPal, or another method that has no card. */
  method: "card" | "apm";
  /** Such as `1-click` or `recurring`. */
  paymentType: string | null;
  /** The order's own time. A card order's webhook has none. */
  createdAt: Date | null;
  /** When it last changed, or else when one of its transactions last did. */
  updatedAt: Date | null;
  /** Oldest first. */
  transactions: OrderTransaction[];
}

export interface V2List {
  id: string;
  name: string;
  field: Field | "unknown";
  createdAt: Date | null;
  updatedAt: Date | null;
}

export interface V2ListFilters {
  field?: Field;
}

export interface NewV2Item {
  listId: string;
  value: string;
  expiresAt?: Date | null;
  description?: string | null;
  createdBy?: string | null;
}

export interface V2Item {
  id: string;
  listId: string;
  value: string;
  createdAt: Date | null;
  expiresAt: Date | null;
  description: string | null;
  createdBy: string | null;
}

export interface V2ItemFilters {
  /** v2 has no exact match: compare the results yourself. */
  contains?: string;
  createdBy?: string;
  createdFrom?: Date;
  createdTo?: Date;
}
