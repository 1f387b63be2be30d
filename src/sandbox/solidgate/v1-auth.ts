import { createHmac } from "node:crypto";
import { type Api, type Reply, type Request, v1Error } from "./protocol.ts";
import { keysOf } from "./sales-channels.ts";
import type { Switches } from "./types.ts";

/** An API that answers only what one of the merchant's sales channels has signed. */
export function signedApi(switches: Switches, handle: (request: Request, salesChannel: string) => Reply): Api {
  return (request) => () => {
    const { salesChannel } = request;
    const isAccepted =
      salesChannel !== undefined && isSigned(request, salesChannel, switches) && switches.credentialsValid;
    return isAccepted ? handle(request, salesChannel) : v1Error("1.01", ["Authentication failed"]);
  };
}

function isSigned({ action, body, headers, raw }: Request, salesChannel: string, switches: Switches): boolean {
  const { publicKey, secretKey } = keysOf("api", salesChannel);
  const signed = action === "delete" && switches.v1DeleteSignature === "other" ? JSON.stringify(body) : raw;
  const digest = createHmac("sha512", secretKey).update(publicKey).update(signed).update(publicKey);
  return headers.signature === btoa(digest.digest("hex"));
}
