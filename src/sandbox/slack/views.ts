import type { ModalContent, ViewContent } from "./block-kit/surfaces.ts";
import { type Entries, entriesFor } from "./inputs.ts";
import { Refusal } from "./refusal.ts";

export type View = ViewContent & {
  id: string;
  hash: string;
  /** The user who is looking at it. */
  owner: string;
  rootId: string;
  previousId: string | null;
  entries: Entries;
  /** Field errors from the last submission's ack, by the input's label. */
  errors: Record<string, string>;
};

const MAX_STACK = 3;

/** Each person's stack of modals and their Home tab. */
export class Views {
  private readonly open = new Map<string, View>();
  private readonly stacks = new Map<string, View[]>();
  private readonly homes = new Map<string, View>();
  private serial = 0;

  constructor(private readonly changed: () => void) {}

  find(id: string): View | undefined {
    return this.open.get(id);
  }

  findByExternalId(externalId: string): View | undefined {
    return [...this.open.values()].find((view) => view.external_id === externalId);
  }

  topModal(userId: string): View | undefined {
    return this.stacks.get(userId)?.at(-1);
  }

  home(userId: string): View | undefined {
    return this.homes.get(userId);
  }

  openModal(userId: string, content: ModalContent): View {
    this.closeAll(userId);
    const view = this.create(userId, content);
    this.stacks.set(userId, [view]);
    return view;
  }

  pushModal(userId: string, content: ModalContent): View {
    const stack = this.stacks.get(userId) ?? [];
    if (stack.length === 0) throw new Refusal("not_found");
    if (stack.length === MAX_STACK) throw new Refusal("push_limit_reached", ["a stack holds three modals at most"]);
    const view = this.create(userId, content, stack.at(-1));
    stack.push(view);
    return view;
  }

  publishHome(userId: string, content: ViewContent, hash?: string): View {
    const existing = this.homes.get(userId);
    const view = existing ? this.update(existing, content, hash) : this.create(userId, content);
    this.homes.set(userId, view);
    return view;
  }

  update(view: View, content: ViewContent, hash?: string): View {
    if (hash !== undefined && hash !== view.hash) throw new Refusal("hash_conflict");
    // The view stays the same object, so a button that the new content leaves out must be taken away.
    if (view.type === "modal") Object.assign(view, { submit: undefined, close: undefined });
    Object.assign(view, content, {
      hash: this.nextId(),
      entries: entriesFor(content.blocks, view.entries),
      errors: {},
    });
    this.changed();
    return view;
  }

  showErrors(view: View, errors: Record<string, string>): void {
    view.errors = errors;
    this.changed();
  }

  close(view: View): void {
    const remaining = (this.stacks.get(view.owner) ?? []).filter((each) => each !== view);
    this.stacks.set(view.owner, remaining);
    this.open.delete(view.id);
    this.changed();
  }

  closeAll(userId: string): void {
    for (const view of this.stacks.get(userId) ?? []) this.close(view);
  }

  private create(owner: string, content: ViewContent, previous?: View): View {
    const id = `V${this.nextId()}`;
    const view: View = {
      ...content,
      id,
      hash: this.nextId(),
      owner,
      rootId: previous?.rootId ?? id,
      previousId: previous?.id ?? null,
      entries: entriesFor(content.blocks),
      errors: {},
    };
    this.open.set(id, view);
    this.changed();
    return view;
  }

  private nextId(): string {
    this.serial += 1;
    return String(this.serial).padStart(10, "0");
  }
}
