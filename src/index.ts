export * from "./solidgate/index.ts";
export * from "./solidgate/webhooks.ts";
