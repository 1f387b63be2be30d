export {
  CredentialsError,
  DuplicateError,
  FeatureOffError,
  InvalidRequestError,
  NotFoundError,
  OutcomeUnknownError,
  RateLimitedError,
  SolidgateError,
  UnavailableError,
} from "./errors.ts";
export { REPORT_NAMES } from "./report-wire.ts";
export type * from "./signal-types.ts";
export type * from "./types.ts";
export { SolidgateV1, type V1Options } from "./v1.ts";
export { SolidgateV2, type V2Options } from "./v2.ts";
export {
  readWebhook,
  verifyV1Webhook,
  verifyV2Webhook,
  type Webhook,
  type WebhookKeys,
  type WebhookRequest,
} from "./webhooks.ts";
