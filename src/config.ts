import ipaddr from "ipaddr.js";
import { z } from "zod";
import { lengthMs, parseDuration } from "./core/domain/expiry.ts";
import { parseRule, TRIGGERS } from "./features/signals/rule.ts";

export class SettingsError extends Error {
  constructor(readonly problems: string[]) {
    super(["Mend these settings, in the environment or in .env:", ...problems.map((line) => `  ${line}`)].join("\n"));
  }
}

export type Environment = Record<string, string | undefined>;

export const KEY_SETTINGS = { v1: "SOLIDGATE_PUBLIC_KEY and SOLIDGATE_SECRET_KEY", v2: "SOLIDGATE_API_KEY" };

// No message below quotes what was set: a secret is easily pasted into the wrong setting.

const required = (hint: string): z.ZodString => z.string(`is required: ${hint}`);
const secret = (text: z.ZodString = z.string()): z.ZodString =>
  text.regex(/^[\x21-\x7e]+$/, "has a space or an unusual character in it. Copy it again");
const split = (text: string): string[] => text.split(/[,\n]/).flatMap((part) => part.trim() || []);
const names = z.string().transform(split).default([]);

function wholeNumber(min: number, max: number): z.ZodType<number> {
  const isInRange = (text: string): boolean => /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max;
  return z.string().refine(isInRange, `must be a whole number from ${min} to ${max}`).transform(Number);
}

const baseUrl = z
  .string()
  .refine(
    (text) =>
      URL.canParse(text) && /^(https:\/\/|http:\/\/(localhost|127[\d.]+|\[::1\])(:\d+)?$)/.test(new URL(text).origin),
    "must be an https:// address; plain http:// is only for loopback",
  );

/** Who holds a role, by Slack's ids. */
export interface Audience {
  everyone: boolean;
  users: string[];
  groups: string[];
}

const AUDIENCE_HINT = "user ids (U…) and user-group ids (S…), separated by commas, or everyone";
const audience = required(AUDIENCE_HINT)
  .transform((text) => text.split(/[\s,]+/).filter(Boolean))
  .refine(
    (ids) => ids.length > 0 && ids.every((id) => /^[UWS][A-Z\d_]+$/.test(id) || /^everyone$/i.test(id)),
    `must be ${AUDIENCE_HINT}`,
  )
  .transform(
    (ids): Audience => ({
      everyone: ids.some((id) => /^everyone$/i.test(id)),
      users: ids.filter((id) => /^[UW]/.test(id)),
      groups: ids.filter((id) => id.startsWith("S")),
    }),
  );
const NOBODY: Audience = { everyone: false, users: [], groups: [] };

const REASONS = ["block", "allow", "unblock", "unallow", "bulk", "protected"] as const;
const approvalFor = z
  .string()
  .transform((text) => (/^none$/i.test(text) ? [] : text.toLowerCase().split(/[\s,]+/)))
  .pipe(z.array(z.enum(REASONS, `must be any of ${REASONS.join(", ")}; or none`)));

const maskFor = z
  .string()
  .transform((text) =>
    /^(nobody|none)$/i.test(text)
      ? []
      : text
          .toLowerCase()
          .split(/[\s,]+/)
          .filter(Boolean),
  )
  .pipe(z.array(z.enum(["viewers", "channels"], "must be any of viewers, channels; or nobody")));

const durationMs = z
  .string()
  .transform((text) => {
    const duration = parseDuration(text);
    return duration?.ok ? lengthMs(duration.value) : Number(/^(\d{1,9})s$/.exec(text)?.[1] ?? 0) * 1000;
  })
  .refine((ms) => ms > 0, "must be a duration such as 30min, 24h or 2d");

const retention = z.union(
  [
    z
      .string()
      .regex(/^forever$/i)
      .transform(() => null),
    durationMs,
  ],
  "must be a duration such as 180d or 2y, or forever",
);

const intervalOrOff = z.union(
  [
    z
      .string()
      .regex(/^off$/i)
      .transform(() => null),
    durationMs,
  ],
  "must be a duration such as 30s, 5min or 1h; or off",
);

const CHANNEL_ID = /^[CG][A-Z\d_]+$/;
const CHANNEL_HINT = "must be a channel's id (C…), not its name. It is at the foot of the channel's About tab";

const rules = names
  .refine(
    (texts) => /^none$/i.test(texts.join()) || texts.every(parseRule),
    `must be rules such as fraud_alert:email+card:180d, separated by commas. The signals are ${TRIGGERS.join(", ")}; the expiry is a duration or forever`,
  )
  .transform((texts) => texts.flatMap((text) => parseRule(text) ?? []));

const commandPrefix = z
  .string()
  .regex(/^[a-z\d_-]{1,20}$/, "must be up to 20 lower-case letters, digits, - or _, such as sg-")
  .default("");

const gatewaySchema = z.object({
  SOLIDGATE_PUBLIC_KEY: secret().optional(),
  SOLIDGATE_SECRET_KEY: secret().optional(),
  SOLIDGATE_API_KEY: secret().optional(),
  SOLIDGATE_V1_URL: baseUrl.optional(),
  SOLIDGATE_V2_URL: baseUrl.optional(),
  SOLIDGATE_PAY_URL: baseUrl.optional(),
  SOLIDGATE_GATE_URL: baseUrl.optional(),
  SOLIDGATE_REPORTS_URL: baseUrl.optional(),
  SOLIDGATE_RATE_LIMIT: z
    .string()
    .transform(Number)
    .refine((rate) => rate > 0 && Number.isFinite(rate), "must be a number of requests a second, above zero")
    .default(10),
  SOLIDGATE_TIMEOUT_MS: wholeNumber(1, 600_000).default(10_000),
  FRAUDLIST_BLOCK_LISTS: names,
  FRAUDLIST_ALLOW_LISTS: names,
  HTTPS_PROXY: z
    .string()
    .refine((url) => /^https?:\/\//.test(url) && URL.canParse(url), "must be an http:// or https:// address")
    .optional(),
  NO_PROXY: z.string().default(""),
});

const schema = z.object({
  SLACK_BOT_TOKEN: secret(required("the app's Bot User OAuth Token, xoxb-…")).regex(
    /^(?!xapp-)/,
    "holds the app-level token; it needs the bot token, xoxb-…",
  ),
  SLACK_APP_TOKEN: secret()
    .regex(/^(?!xox)/, "needs the app-level token, xapp-…")
    .optional(),
  SLACK_SIGNING_SECRET: secret().optional(),
  SLACK_API_URL: baseUrl.transform((url) => url.replace(/\/*$/, "/")).default("https://slack.com/api/"),
  HOST: z.string().optional(),
  PORT: wholeNumber(0, 65_535).default(3000),
  METRICS_PORT: wholeNumber(0, 65_535).optional(),
  ...gatewaySchema.shape,
  FRAUDLIST_CHANNEL: required("the id of the team's channel, C…").regex(CHANNEL_ID, CHANNEL_HINT),
  FRAUDLIST_OPERATORS: audience,
  FRAUDLIST_VIEWERS: audience.default(NOBODY),
  FRAUDLIST_APPROVERS: audience.default(NOBODY),
  FRAUDLIST_APPROVAL_FOR: approvalFor.default(["allow", "unblock", "bulk", "protected"]),
  FRAUDLIST_BULK_THRESHOLD: wholeNumber(0, 1_000_000_000).default(25),
  FRAUDLIST_APPROVAL_TTL: durationMs.prefault("24h"),
  FRAUDLIST_PROTECTED: names.refine(
    (rules) => rules.every((rule) => !/^[\da-f.:]+\//i.test(rule) || ipaddr.isValidCIDR(rule)),
    "has a range that is not valid CIDR, such as 203.0.113.0/24",
  ),
  FRAUDLIST_SYNC_INTERVAL: intervalOrOff.prefault("1min"),
  FRAUDLIST_SWEEP_INTERVAL: durationMs.prefault("1h"),
  FRAUDLIST_SIGNALS_CHANNEL: z
    .string()
    .transform((id) => (/^off$/i.test(id) ? undefined : id))
    .refine((id) => id === undefined || CHANNEL_ID.test(id), CHANNEL_HINT)
    .optional(),
  FRAUDLIST_SIGNALS_POLL: intervalOrOff.prefault("5min"),
  SOLIDGATE_WEBHOOK_PUBLIC_KEY: secret().optional(),
  SOLIDGATE_WEBHOOK_SECRET_KEY: secret().optional(),
  SOLIDGATE_WEBHOOK_SECRET: secret().optional(),
  FRAUDLIST_AUTO_BLOCK: rules,
  FRAUDLIST_AUTO_BLOCK_AUTHOR: z.email("must be an email address").optional(),
  FRAUDLIST_AUTO_BLOCK_LIMIT: wholeNumber(0, 1_000_000_000).default(50),
  FRAUDLIST_MASK_FOR: maskFor.default([]),
  FRAUDLIST_RETENTION: retention.prefault("forever"),
  FRAUDLIST_COMMAND_PREFIX: commandPrefix,
  DATABASE_URL: z
    .string()
    .regex(/^(file:.|postgres(ql)?:\/\/)/, "must be file:PATH or postgres://…")
    .default("file:data/fraudlist.db"),
  LOG_LEVEL: z
    .string()
    .toLowerCase()
    .regex(/^(trace|debug|info|warn|error|fatal|silent)$/, "must be debug, info, warn, error or silent")
    .default("info"),
});

/** Checked settings, under the names that people set them by. Durations are milliseconds. */
export type Settings = z.infer<typeof schema>;
export type GatewaySettings = z.infer<typeof gatewaySchema>;

export const SETTING_NAMES: string[] = Object.keys(schema.shape);

export function readSettings(environment: Environment): Settings {
  const given = withoutBlanks(environment);
  return parse(schema, given, problemsOf([...botChecks(given), ...gatewayChecks(given)]));
}

/** For work that needs no Slack app and no database. */
export function readGatewaySettings(environment: Environment): GatewaySettings {
  const given = withoutBlanks(environment);
  return parse(gatewaySchema, given, problemsOf(gatewayChecks(given)));
}

/** The manifest is printed before the app exists, and so before there are any tokens to set. */
export function readCommandPrefix(environment: Environment): string {
  return parse(schema.pick({ FRAUDLIST_COMMAND_PREFIX: true }), withoutBlanks(environment)).FRAUDLIST_COMMAND_PREFIX;
}

export function readDatabaseUrl(environment: Environment): string {
  return parse(schema.pick({ DATABASE_URL: true }), withoutBlanks(environment)).DATABASE_URL;
}

function parse<T>(shape: z.ZodType<T>, given: Environment, others: string[] = []): T {
  const parsed = shape.safeParse(given);
  const problems = parsed.error?.issues.map(({ path, message }) => `${String(path[0])} ${message}.`) ?? [];
  if (!parsed.success || others.length > 0) throw new SettingsError([...new Set([...problems, ...others])]);
  return parsed.data;
}

function withoutBlanks(environment: Environment): Environment {
  const all = { HTTPS_PROXY: environment.https_proxy, NO_PROXY: environment.no_proxy, ...environment };
  return Object.fromEntries(Object.entries(all).map(([name, value]) => [name, value?.trim() || undefined]));
}

type Check = [isWrong: unknown, problem: string];

function problemsOf(checks: Check[]): string[] {
  return checks.flatMap(([isWrong, problem]) => (isWrong ? problem : []));
}

function botChecks(given: Environment): Check[] {
  return [
    [
      !given.SLACK_APP_TOKEN && !given.SLACK_SIGNING_SECRET,
      "SLACK_APP_TOKEN (for Socket Mode) or SLACK_SIGNING_SECRET (for HTTP mode) is required.",
    ],
    [
      Number(given.METRICS_PORT) === Number(given.PORT ?? 3000) && given.PORT !== "0",
      "METRICS_PORT must differ from PORT.",
    ],
    [
      !given.FRAUDLIST_APPROVERS && given.FRAUDLIST_APPROVAL_FOR?.toLowerCase() !== "none",
      `FRAUDLIST_APPROVERS is required unless FRAUDLIST_APPROVAL_FOR is none: ${AUDIENCE_HINT}.`,
    ],
    [
      !/^none$/i.test(given.FRAUDLIST_AUTO_BLOCK ?? "none") && !given.FRAUDLIST_AUTO_BLOCK_AUTHOR,
      "FRAUDLIST_AUTO_BLOCK_AUTHOR is required with FRAUDLIST_AUTO_BLOCK: the email that rules write as an entry's author.",
    ],
    [
      !given.SOLIDGATE_WEBHOOK_PUBLIC_KEY !== !given.SOLIDGATE_WEBHOOK_SECRET_KEY,
      "SOLIDGATE_WEBHOOK_PUBLIC_KEY and SOLIDGATE_WEBHOOK_SECRET_KEY are a pair: set both.",
    ],
  ];
}

function gatewayChecks(given: Environment): Check[] {
  const { SOLIDGATE_PUBLIC_KEY: publicKey, SOLIDGATE_SECRET_KEY: secretKey } = given;
  const listsIn = (text = ""): string[] => split(text.toLowerCase());
  return [
    [
      !publicKey && !secretKey && !given.SOLIDGATE_API_KEY,
      `${KEY_SETTINGS.v1} (for v1) or ${KEY_SETTINGS.v2} (for v2) is required.`,
    ],
    [publicKey && !secretKey, "SOLIDGATE_SECRET_KEY is required with SOLIDGATE_PUBLIC_KEY."],
    [secretKey && !publicKey, "SOLIDGATE_PUBLIC_KEY is required with SOLIDGATE_SECRET_KEY."],
    [
      listsIn(given.FRAUDLIST_BLOCK_LISTS).some((name) => listsIn(given.FRAUDLIST_ALLOW_LISTS).includes(name)),
      "FRAUDLIST_BLOCK_LISTS and FRAUDLIST_ALLOW_LISTS name the same list.",
    ],
  ];
}
