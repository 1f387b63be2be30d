// `webhooks.ts` is imported by itself, so that only those who take webhooks load their schemas.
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
export type * from "./signal-types.ts";
export type * from "./types.ts";
export { ORDER_REPORT_NAMES, REPORT_NAMES, SolidgateV1, type V1Options } from "./v1.ts";
export { SolidgateV2, type V2Options } from "./v2.ts";
export type { WebhookKeys, WebhookRequest } from "./webhooks.ts";
