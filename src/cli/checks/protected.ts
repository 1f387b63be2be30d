import ipaddr from "ipaddr.js";
import { fail, pass, type Result } from "../../core/checks.ts";
import { parseValue } from "../../core/domain/parse-value.ts";
import { ProtectedValues } from "../../core/domain/policy.ts";
import { quoted } from "../../core/domain/text.ts";

const DOMAIN = /^([\p{L}\p{N}-]+\.)+\p{L}[\p{L}\p{N}-]+$/u;
/** What is left of `203.0.113.*`, `203.0.113` or `203.0.113.1-9` is no address, and no plausible id either. */
const MEANT_AS_IP = /^\d{1,3}\.\d{1,3}\.|^[\da-f]{0,4}:[\da-f]{0,4}:/i;

export function checkProtected(rules: readonly string[]): Result[] {
  const faults = rules.flatMap((rule) => {
    const fault = faultOf(rule, rules);
    return fault ? fail(`FRAUDLIST_PROTECTED: ${quoted(rule)} ${fault}.`) : [];
  });
  return faults.length > 0 || rules.length === 0 ? faults : [pass("FRAUDLIST_PROTECTED: every rule can match")];
}

/** A rule that is not a domain or a range is compared letter for letter, so one meant as a pattern never matches. */
function faultOf(rule: string, rules: readonly string[]): string | null {
  if (ipaddr.isValidCIDR(rule)) return null;
  if (rule.includes(";") || /@.*\s|\s.*@|^[\d./]+\s+\d+\./.test(rule)) {
    return "protects nothing. Separate rules with commas";
  }
  const domain = /^(?:https?:\/\/)?(?:\*?@)?(?:\*?\.)?(.*?)\/?$/i.exec(rule)?.[1] ?? "";
  if (DOMAIN.test(domain) && rule !== `@${domain}`) {
    // A customer id can look like a domain. Naming both forms says that this one is meant.
    const isMeant = rule === domain && rules.includes(`@${domain}`);
    return isMeant ? null : `protects no address. For the whole domain, write @${domain}`;
  }
  if (MEANT_AS_IP.test(rule) && !rule.includes("@")) {
    const isAddress = ipaddr.IPv4.isValidFourPartDecimal(rule) || ipaddr.IPv6.isValid(rule);
    return isAddress ? null : "protects no IP address. Write one address, or a range such as 203.0.113.0/24";
  }
  if (rule.includes("*")) return "protects nothing, since * is no wildcard here. Write a value, an @domain or a range";
  if (rule.includes("@") && !matchesAnAddress(rule)) return "protects no address. Write name@domain, or @domain";
  return null;
}

function matchesAnAddress(rule: string): boolean {
  // `@example` stands for every domain under it, so the sample is at a subdomain.
  const sample = parseValue("email", rule.startsWith("@") ? `name@mail.${rule.slice(1)}` : rule);
  return sample.ok && new ProtectedValues([rule]).has(sample.value);
}
