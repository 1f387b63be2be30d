// No IP address starts ticked, so these are found wherever they stand.
import { isIPv6 } from "node:net";
import { DOUBTS, doubtAbout, type Sighting, sidesOf } from "./bounds.ts";

/** tcpdump and netstat write the port as a fifth number. */
const IPV4 = /(?<![a-z\d]|\d\.)(\d{1,3}(?:\.\d{1,3}){3}(?:\/\d{1,2}(?![\w/]))?)(?:\.\d{2,5})?(?![a-z\d]|\.\d)/gi;
const WITH_COLONS = /(?<![\w:.])[\w.]*:[\w.]*:[\w:.]*(?:\/\d{1,3}(?![\w/]))?/g;
const NAMED_VERSION = /(?:[Vv]ersion[\s"':=]*|(?<![\w/.-])[A-Z][a-z]\w*\/)$/;
const ABOUT_SOFTWARE = /(?<![a-z])(?:ver|v|build|release|sdk|ios|android|upgraded?|deployed)(?![a-z])[^,;]{0,30}$/i;

export function* ipsIn(text: string): Generator<Sighting> {
  const sighting = (ip: string, start: number): Sighting => {
    const isCut = doubtAbout(sidesOf(text, start, ip.length), true) === DOUBTS.cut;
    return { field: "ip", text: ip, doubt: isCut ? DOUBTS.cut : null };
  };
  for (const { 1: ip = "", index } of text.matchAll(IPV4)) {
    const numbers = ip.split(/[./]/).map(Number);
    const { before } = sidesOf(text, index, ip.length);
    const isVersion = NAMED_VERSION.test(before) || (Math.max(...numbers) < 32 && ABOUT_SOFTWARE.test(before));
    if (Math.max(...numbers) <= 255 && !isVersion) yield sighting(ip, index);
  }
  for (const { 0: word, index } of text.matchAll(WITH_COLONS)) {
    // A label may stand before it, as in ip:2001:db8::1, and a port or a full stop after it.
    const unlabelled = word.replace(/^(?:(?![\da-f]{1,4}:)[\w.]+:(?!:[^:]))+|^:(?!:)/i, "");
    const ip = unlabelled.replace(/(?:\.{1,3}|(?<!:):|:\d{5}|(?<=:[\da-f]+)\.\d+)$/i, "");
    if (/\d/.test(ip) && isIPv6(ip.replace(/\/\d+$/, ""))) yield sighting(ip, index + word.length - unlabelled.length);
  }
}
