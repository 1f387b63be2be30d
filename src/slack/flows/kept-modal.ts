import type { ViewResponseAction } from "@slack/bolt";
import type { ModalView } from "@slack/types";
import type { Clock } from "../../core/clock.ts";

/** How long the ack waits for an answer to carry. Slack shows the form as busy meanwhile. */
const HOLD_MS = 800;
/** How long an ack is given to reach its modal. Slack does not say when it has. */
const SETTLE_MS = 1_200;

/**
 * A submitted modal that stays open for its answer. An update sent straight after an ack can overtake it, and the ack
 * then draws over the answer. So a quick answer travels in the ack itself, and a slow one keeps well behind it.
 */
export class KeptModal {
  private readonly timer = setTimeout(() => this.release(), HOLD_MS);
  private ackedAt: Promise<number> | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly ack: (response: ViewResponseAction) => Promise<void>,
    private readonly placeholder: ModalView,
  ) {}

  /** `update` is called if the ack has already gone. */
  async show(view: ModalView, update: () => Promise<unknown>): Promise<void> {
    if (this.ackedAt === undefined) return this.release(view);
    await this.clock.sleep((await this.ackedAt) + SETTLE_MS - performance.now());
    await update();
  }

  /** Sends the ack, unless it has gone. */
  async release(view = this.placeholder): Promise<void> {
    clearTimeout(this.timer);
    this.ackedAt ??= this.ack({ response_action: "update", view }).then(() => performance.now());
    await this.ackedAt;
  }
}
