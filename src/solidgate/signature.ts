import { createHmac } from "node:crypto";

export interface V1Keys {
  publicKey: string;
  secretKey: string;
}

/** v1's `signature` header. The base64 is of the digest's hex text, not of its bytes. */
export function sign({ publicKey, secretKey }: V1Keys, body: string | Uint8Array): string {
  const hex = createHmac("sha512", secretKey).update(publicKey).update(body).update(publicKey).digest("hex");
  return Buffer.from(hex).toString("base64");
}
