// The core's settings, and the pieces that any part builds its own from.

import ipaddr from "ipaddr.js";
import { z } from "zod";
import { lengthMs, parseDuration } from "./domain/expiry.ts";

/** Checked settings, under the names that people set them by. Durations are milliseconds. Each part adds its own. */
export interface Settings extends GatewaySettings, SettingsOf<typeof coreSettings> {}
export type GatewaySettings = SettingsOf<typeof gatewaySettings>;
export type SettingsOf<Group extends SettingsGroup> = z.infer<z.ZodObject<Group["shape"]>>;

export type Environment = Record<string, string | undefined>;

export interface SettingsGroup {
  shape: z.ZodRawShape;
  /** What is wrong between settings. It gets them as they were given, so that one message can name every fault. */
  problems?(given: Environment): [isWrong: unknown, problem: string][];
}

export const KEY_SETTINGS = { v1: "SOLIDGATE_PUBLIC_KEY and SOLIDGATE_SECRET_KEY", v2: "SOLIDGATE_API_KEY" };

export const required = (hint: string): z.ZodString => z.string(`is required: ${hint}`);

export const secret = (text: z.ZodString = z.string()): z.ZodString =>
  text.regex(/^[\x21-\x7e]+$/, "has a space or an unusual character in it. Copy it again");

const split = (text: string): string[] => text.split(/[,\n]/).flatMap((part) => part.trim() || []);

export const names = z.string().transform(split).default([]);

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const isInRange = (text: string): boolean => /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max;
  return z.string().refine(isInRange, `must be a whole number from ${min} to ${max}`).transform(Number);
}

export const baseUrl = z
  .string()
  .refine(
    (text) =>
      URL.canParse(text) && /^(https:\/\/|http:\/\/(localhost|127[\d.]+|\[::1\])(:\d+)?$)/.test(new URL(text).origin),
    "must be an https:// address; plain http:// is only for loopback",
  );

const REASONS = ["block", "allow", "unblock", "unallow", "bulk", "protected"] as const;

const approvalFor = z
  .string()
  .transform((text) => (/^none$/i.test(text) ? [] : text.toLowerCase().split(/[\s,]+/)))
  .pipe(z.array(z.enum(REASONS, `must be any of ${REASONS.join(", ")}; or none`)));

export const durationMs = z
  .string()
  .transform((text) => {
    const duration = parseDuration(text);
    return duration?.ok ? lengthMs(duration.value) : Number(/^(\d{1,9})s$/.exec(text)?.[1] ?? 0) * 1000;
  })
  .refine((ms) => ms > 0, "must be a duration such as 30min, 24h or 2d");

/** Null for that word. */
export function durationOr(word: string, hint: string): z.ZodType<number | null, string> {
  const isWord = z.string().refine((text) => text.toLowerCase() === word);
  return z.union([isWord.transform(() => null), durationMs], hint);
}

export const intervalOrOff = durationOr("off", "must be a duration such as 30s, 5min or 1h; or off");

export const gatewaySettings = {
  shape: {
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
  },
  problems(given) {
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
  },
} satisfies SettingsGroup;

export const coreSettings = {
  shape: {
    HOST: z.string().optional(),
    PORT: wholeNumber(0, 65_535).default(3000),
    METRICS_PORT: wholeNumber(0, 65_535).optional(),
    FRAUDLIST_APPROVAL_FOR: approvalFor.default(["allow", "unblock", "bulk", "protected"]),
    FRAUDLIST_BULK_THRESHOLD: wholeNumber(0, 1_000_000_000).default(25),
    FRAUDLIST_APPROVAL_TTL: durationMs.prefault("24h"),
    FRAUDLIST_PROTECTED: names.refine(
      (rules) => rules.every((rule) => !/^[\da-f.:]+\//i.test(rule) || ipaddr.isValidCIDR(rule)),
      "has a range that is not valid CIDR, such as 203.0.113.0/24",
    ),
    FRAUDLIST_AUTO_BLOCK_LIMIT: wholeNumber(0, 1_000_000_000).default(50),
    FRAUDLIST_MASK_FOR: z
      .string()
      .transform((text) =>
        /^(nobody|none)$/i.test(text)
          ? []
          : text
              .toLowerCase()
              .split(/[\s,]+/)
              .filter(Boolean),
      )
      .pipe(z.array(z.enum(["viewers", "channels"], "must be any of viewers, channels; or nobody")))
      .default([]),
    DATABASE_URL: z
      .string()
      .regex(/^(file:.|postgres(ql)?:\/\/)/, "must be file:PATH or postgres://…")
      .default("file:data/fraudlist.db"),
    LOG_LEVEL: z
      .string()
      .toLowerCase()
      .regex(/^(trace|debug|info|warn|error|fatal|silent)$/, "must be debug, info, warn, error or silent")
      .default("info"),
  },
  problems: (given) => [
    [
      Number(given.METRICS_PORT) === Number(given.PORT ?? 3000) && given.PORT !== "0",
      "METRICS_PORT must differ from PORT.",
    ],
  ],
} satisfies SettingsGroup;
