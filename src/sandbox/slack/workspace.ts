import { randomUUID } from "node:crypto";
import { Directory, type DirectoryOptions } from "./directory.ts";
import { Files } from "./files.ts";
import { type Message, type MessageAddress, Messages } from "./messages.ts";
import { Refusal } from "./refusal.ts";
import { Tickets } from "./tickets.ts";
import { Views } from "./views.ts";

/** Where an answer to a command, click or shortcut goes. */
export interface ResponseTarget {
  user: string;
  channel: string;
  /** The message whose button was pressed. */
  clicked?: MessageAddress;
}

export interface WorkspaceOptions extends DirectoryOptions {
  now?: () => number;
}

/** All that the stand-in knows. The bot reaches it through `api/`, and people through `person/`. */
export class Workspace {
  readonly botToken = `xoxb-sandbox-${randomUUID()}`;
  readonly appToken = `xapp-sandbox-${randomUUID()}`;
  readonly signingSecret = randomUUID();
  readonly violations: string[] = [];
  readonly now: () => number;
  readonly directory: Directory;
  readonly messages: Messages;
  readonly views: Views;
  readonly files: Files;
  /** Each trigger belongs to a user. */
  readonly triggers: Tickets<string>;
  readonly responseUrls: Tickets<ResponseTarget>;
  /** Slack sends the bot its own upload back as a message. */
  onUpload: (message: Message) => void = () => {};
  /** How long a submission's ack takes to reach its modal. A `views.update` can overtake it meanwhile. */
  submissionAckLagMs = 0;
  private readonly listeners = new Set<() => void>();
  private notifying = false;

  constructor(
    readonly origin: string,
    options: WorkspaceOptions,
  ) {
    this.now = options.now ?? ((): number => Date.now());
    this.directory = new Directory(options);
    this.messages = new Messages(this.now, () => this.changed());
    this.views = new Views(() => this.changed());
    this.files = new Files(origin);
    this.triggers = new Tickets(this.now, {
      lifetimeMs: 3000,
      uses: 1,
      errors: { unknown: "invalid_trigger_id", expired: "expired_trigger_id", spent: "exchanged_trigger_id" },
    });
    this.responseUrls = new Tickets(this.now, {
      lifetimeMs: 30 * 60_000,
      uses: 5,
      errors: { unknown: "invalid_url", expired: "expired_url", spent: "used_url" },
    });
  }

  issueResponseUrl(target: ResponseTarget): string {
    return `${this.origin}/respond/${this.responseUrls.issue(target)}`;
  }

  /** Does what the bot asked, or returns the refusal, noting a violation if the request was malformed. */
  attempt<T>(source: string, action: () => T): T | Refusal {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.violations.push(...error.problems.map((problem) => `${source}: ${error.code}: ${problem}`));
      return error;
    }
  }

  onChange(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Listeners run after the current step, so they never see it half done. */
  private changed(): void {
    if (this.notifying) return;
    this.notifying = true;
    queueMicrotask(() => {
      this.notifying = false;
      for (const listener of this.listeners) listener();
    });
  }
}
