export * from "./solidgate/index.ts";
