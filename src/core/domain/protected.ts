import ipaddr from "ipaddr.js";
import { keyOf, type Value, withAsciiDomain } from "./value.ts";

type Range = ReturnType<typeof ipaddr.parseCIDR>;

const DOCUMENTATION_RANGES = ["192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "2001:db8::/32", "3fff::/20"].map(
  (range) => ipaddr.parseCIDR(range),
);
/** Some payment providers fill a missing cardholder with this name, so blocking it would hit strangers. */
const PLACEHOLDER_CARDHOLDER = "cardholder:john snow";

/** The values whose blocking would turn away many good customers, or the merchant's own systems. */
export class ProtectedValues {
  private readonly ranges: Range[] = [];
  private readonly domains: string[] = [];
  private readonly values = new Set<string>();

  /** Each rule is a value, an `@domain` or a CIDR range. */
  constructor(rules: readonly string[]) {
    for (const rule of rules.map((each) => withAsciiDomain(each.toLowerCase()))) {
      if (ipaddr.isValidCIDR(rule)) this.ranges.push(ipaddr.parseCIDR(rule));
      else if (rule.startsWith("@")) this.domains.push(rule.slice(1));
      else this.values.add(rule.includes(":") && ipaddr.isValid(rule) ? ipaddr.parse(rule).toString() : rule);
    }
  }

  has({ field, value }: Value): boolean {
    const text = withAsciiDomain(value.toLowerCase().replace(/\s+/g, " "));
    if (this.values.has(text) || keyOf({ field, value: text }) === PLACEHOLDER_CARDHOLDER) return true;
    if (text.includes("@"))
      return this.domains.some((domain) => text.endsWith(`@${domain}`) || text.endsWith(`.${domain}`));
    if (field !== "ip" || !ipaddr.isValid(text)) return false;
    const address = ipaddr.parse(text);
    const isIn = (range: Range): boolean => range[0].kind() === address.kind() && address.match(range);
    return this.ranges.some(isIn) || (address.range() !== "unicast" && !DOCUMENTATION_RANGES.some(isIn));
  }
}
