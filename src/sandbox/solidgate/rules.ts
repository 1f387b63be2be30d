import { isIP } from "node:net";
import { z } from "zod";
import { readCursor } from "./shelf.ts";
import type { Switches, WireField } from "./types.ts";

const EMAIL = /^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$/;

export function text(maxCharacters: number): z.ZodString {
  return z
    .string()
    .refine((value) => [...value].length <= maxCharacters, `Must be at most ${maxCharacters} characters`);
}

export function filledText(maxCharacters: number): z.ZodString {
  return text(maxCharacters).regex(/\S/, "Must not be blank");
}

export function email(maxCharacters: number): z.ZodString {
  return text(maxCharacters).regex(EMAIL, "Must be an email address");
}

export const cursor = z.string().transform(readCursor).pipe(z.number("Must come from the previous page"));

/** Why the gateway would refuse this value for this field, if it would. Only v1 is documented as IPv4 alone. */
export function valueProblem(version: "v1" | "v2", field: WireField, value: string, switches: Switches): string | null {
  if (field === "customer_email" && !EMAIL.test(value)) return "Must be an email address";
  if (field === "ip_address" && version === "v1" && isIP(value) !== 4) return "Must be an IPv4 address";
  if (field === "ip_address" && isIP(value) === 0) return "Must be an IP address";
  if (field !== "customer_email" && [...value].length > 150) return "Must be at most 150 characters";
  return switches.rejectsValue?.(value) ? `"${value}" is not a valid value` : null;
}

/** Each failed constraint's message, by the dotted path of its field. */
export function problems(error: z.ZodError): [path: string, message: string][] {
  return error.issues.map((issue) => [issue.path.join(".") || "body", issue.message]);
}
