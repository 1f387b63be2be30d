import { createHmac } from "node:crypto";

export interface V1Keys {
  publicKey: string;
  secretKey: string;
}

/** v1's `signature` header. The base64 is of the digest's hex text, not of its bytes. */
export function sign({ publicKey, secretKey }: V1Keys, body: string): string {
  const hex = createHmac("sha512", secretKey).update(`${publicKey}${body}${publicKey}`).digest("hex");
  return Buffer.from(hex).toString("base64");
}
