import { createHmac } from "node:crypto";
import { KEYS, type Reply, type Request, v1Error } from "./protocol.ts";
import type { Switches } from "./types.ts";

/** The refusal for a request that the merchant did not sign, or null. */
export function checkSignature({ action, body, headers, raw }: Request, switches: Switches): Reply | null {
  const signed = action === "delete" && switches.v1DeleteSignature === "other" ? JSON.stringify(body) : raw;
  const digest = createHmac("sha512", KEYS.secretKey).update(KEYS.publicKey).update(signed).update(KEYS.publicKey);
  const isSigned = headers.merchant === KEYS.publicKey && headers.signature === btoa(digest.digest("hex"));
  return isSigned && switches.credentialsValid ? null : v1Error("1.01", ["Authentication failed"]);
}
