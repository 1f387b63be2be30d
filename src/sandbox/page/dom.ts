export type Child = Node | string | false | undefined;

type Attributes = Record<string, string | number | boolean | undefined>;

/** Builds an element. Strings become text nodes, so nothing that anyone wrote is ever read as HTML. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...children.filter((child) => child !== undefined && child !== false));
  return element;
}

export function button(attributes: Attributes, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const element = el("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", onClick);
  return element;
}

let idCount = 0;

export function uniqueId(): string {
  idCount += 1;
  return `id-${idCount}`;
}

/** A child whose key changes whenever its look does. */
export interface Keyed {
  key: string;
  draw(): Element;
}

const keys = new WeakMap<Element, string>();

/** Redraws only the children whose keys changed, so that focus, selection and scrolling survive an update. */
export function reconcile(parent: Element, wanted: Keyed[]): void {
  const wantedKeys = new Set<string | undefined>(wanted.map(({ key }) => key));
  const existing = new Map([...parent.children].map((child) => [keys.get(child), child]));
  for (const [key, child] of existing) if (!wantedKeys.has(key)) child.remove();
  wanted.forEach(({ key, draw }, index) => {
    const child = existing.get(key) ?? draw();
    keys.set(child, key);
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
}
