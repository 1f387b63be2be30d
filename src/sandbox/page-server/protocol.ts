// What the page and its server say to each other. The page imports only the types.
import { z } from "zod";
import type { Block } from "../slack/block-kit/blocks.ts";
import { button } from "../slack/block-kit/elements.ts";
import type { MessageContent } from "../slack/block-kit/surfaces.ts";

export interface SuggestionGroup {
  title: string;
  items: { text: string; hint?: string }[];
}

export interface Shortcut {
  callbackId: string;
  name: string;
}

export interface PagePerson {
  id: string;
  name: string;
  role: string;
  dm: string;
}

/** What stays the same while the page is open. */
export interface Setup {
  botName: string;
  people: PagePerson[];
  channels: { id: string; name: string }[];
  firstChannel: string;
  /** The names of users, groups and channels, by id. */
  names: Record<string, string>;
  suggestions: SuggestionGroup[];
  /** The suggestions that make something happen at Solidgate. */
  happenings: string[];
  shortcuts: Shortcut[];
  samples: string[];
}

export interface PageMessage extends MessageContent {
  channel: string;
  ts: string;
  threadTs: string | null;
  author: string;
  authorKind: "person" | "bot" | "integration";
  ephemeral: boolean;
  edits: number;
  files: { id: string; name: string; size: number }[];
}

export interface PageView {
  id: string;
  hash: string;
  blocks: Block[];
  /** By the input's label. */
  errors: Record<string, string>;
}

export interface PageModal extends PageView {
  title: string;
  submit?: string;
  close?: string;
}

/** All that one person can see at one moment. */
export interface Snapshot {
  messages: PageMessage[];
  modal?: PageModal;
  home?: PageView;
}

const entry = z.union([
  z.string(),
  z.array(z.string()),
  z.number(),
  z.null(),
  z.object({ name: z.string(), base64: z.string() }),
  z.object({ sample: z.string() }),
]);

const change = z.object({ blockId: z.string(), actionId: z.string(), entry });
const messageTarget = z.object({ channel: z.string(), ts: z.string() });
/** A view comes with whatever has been entered in it. */
const viewTarget = z.object({ viewId: z.string(), changes: z.array(change) });
const target = z.union([messageTarget, viewTarget]);

const action = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("send"), text: z.string().min(1), channel: z.string(), thread: z.string().optional() }),
  z.object({ kind: z.literal("press"), target, blockId: z.string(), button }),
  z.object({ kind: z.literal("choose"), target, change }),
  z.object({ kind: z.literal("shortcut"), target: messageTarget, callbackId: z.string() }),
  z.object({ kind: z.literal("submit"), target: viewTarget }),
  z.object({ kind: z.literal("happen"), name: z.string() }),
  z.object({ kind: z.literal("close-modal") }),
  z.object({ kind: z.literal("open-home") }),
]);

export const actionRequest = z.object({ person: z.string(), action });

export type PageEntry = z.infer<typeof entry>;
export type InputChange = z.infer<typeof change>;
export type Target = z.infer<typeof target>;
export type ViewTarget = z.infer<typeof viewTarget>;
export type Action = z.infer<typeof action>;

/** A notice says why an action came to nothing. */
export interface ActionResult {
  notice?: string;
}
