import type { InputChange, PageView, ViewTarget } from "../page-server/protocol.ts";
import { drawBlock } from "./blocks.ts";
import { el, reconcile } from "./dom.ts";
import type { Context, Surface } from "./surface.ts";

/** The blocks of one modal or Home view, kept up to date without disturbing what is being typed. */
export class ViewBody {
  readonly element = el("div", { class: "blocks" });
  private readonly changes = new Map<string, InputChange>();

  constructor(
    private readonly context: Context,
    private readonly viewId: string,
  ) {}

  target(): ViewTarget {
    return { viewId: this.viewId, changes: [...this.changes.values()] };
  }

  show({ blocks, errors }: PageView): void {
    for (const [key, { blockId }] of this.changes) {
      if (!blocks.some(({ block_id }) => block_id === blockId)) this.changes.delete(key);
    }
    const surface: Surface = { ...this.context, target: () => this.target(), changes: this.changes, errors };
    reconcile(
      this.element,
      blocks.map((block) => ({
        key: JSON.stringify([block, block.type === "input" && errors[block.label.text]]),
        draw: () => drawBlock(block, surface),
      })),
    );
  }
}
