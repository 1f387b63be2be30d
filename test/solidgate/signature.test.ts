import { createRequire } from "node:module";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sign } from "../../src/solidgate/v1-wire.ts";

type SdkApi = new (publicKey: string, secretKey: string) => { _generateSignature(body: string): string };

const { Api }: { Api: SdkApi } = createRequire(import.meta.url)("@solidgate/node-sdk");
const keys = { publicKey: "api_pk_8f8a8k8e8k8e8y8", secretKey: "api_sk_8f8a8k8e8k8e8y8" };

test("the signer reproduces the known signatures of a body and of no body", () => {
  expect(sign(keys, '{"amount": "100", "currency": "USD"}')).toBe(
    "MjFkZGE3ZTZjODc0YjY5YTczOTlmOTBlYjk0MDY1NThiODJiZmE3ZTgxOGJjMWUxYjNkNTFjMDNjZmUzOGRlMTBhZGEzMmYxMGY3NTBlOTBlMGZkNDUwZTRiNmI5YTBiYTVmZWM5NzcxMjU3OWM0MGU5Mzg1NTljOTE1NTVlNzA=",
  );
  expect(sign(keys, "")).toBe(
    "MmQwNDExNjQwOWU5ZDdlMjliMWY0MWM0YjJlNzkwYjU2M2Y1ZDk5MjY3MWJlMzQwM2M4YzM3N2RiZTdhNGZmZDdhMDkyYzUyMjZmODlkN2RkYmM4NjRlODA3M2Q5ZDY4MWYxMDZmNTQ0MjI5ZTQyNTM0ZTg4NjkyNmEzMWJjMjI=",
  );
});

test("the signer agrees with Solidgate's own SDK on any JSON body, non-ASCII included", () => {
  const sdk = new Api(keys.publicKey, keys.secretKey);
  fc.assert(
    fc.property(fc.string({ unit: "binary" }), (text) => {
      const body = JSON.stringify({ field_value: text });
      expect(sign(keys, body)).toBe(sdk._generateSignature(body));
    }),
    { seed: 1, numRuns: 200, examples: [["Zoë Müller"], ["Олена"], ["山田 💳"], ["\ud83d"]] },
  );
});
