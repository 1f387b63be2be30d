export { buttonsOf, textOf } from "./block-kit/reading.ts";
export { checkMessage, checkView } from "./block-kit/surfaces.ts";
export type { Channel } from "./directory.ts";
export type { Message } from "./messages.ts";
export type { Actor } from "./person/actor.ts";
export { valuesOf } from "./person/form.ts";
export { type Post, type SlackSandbox, type SlackSandboxOptions, startSlackSandbox } from "./sandbox.ts";
export type { Delivery } from "./transport/courier.ts";
export type { View } from "./views.ts";
