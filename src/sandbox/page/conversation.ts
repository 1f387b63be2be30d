import { el, type Keyed, reconcile } from "./dom.ts";

/** How far above the end a reader can be and still count as following it. */
const FOLLOW_PX = 80;

/** A scrolling list of messages with a composer under it: a channel or a thread. */
export class Conversation {
  readonly element: HTMLElement;
  private readonly log: HTMLElement;
  private readonly input = el("textarea", { rows: 1, spellcheck: "false" });
  private following = true;

  /** `send` resolves to whether the text went through. */
  constructor(
    labels: { log: string; composer: string },
    private readonly send: (text: string) => Promise<boolean>,
  ) {
    this.log = el("div", { class: "log", role: "log", "aria-label": labels.log });
    this.input.setAttribute("aria-label", labels.composer);
    const form = el("form", { class: "composer" }, this.input, el("button", { class: "button primary" }, "Send"));
    const scroller = el("div", { class: "scroller" }, this.log);
    this.element = el("div", { class: "conversation" }, scroller, form);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      void this.submit();
    });
    this.input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
      event.preventDefault();
      form.requestSubmit();
    });
    this.keepEndInView(scroller);
  }

  show(messages: Keyed[], placeholder: string): void {
    this.input.placeholder = placeholder;
    reconcile(this.log, messages);
  }

  /** Goes to the end, and stays there as messages arrive. */
  follow(): void {
    this.following = true;
    this.log.scrollIntoView({ block: "end" });
  }

  private keepEndInView(scroller: HTMLElement): void {
    let lastTop = 0;
    scroller.addEventListener("scroll", () => {
      const nearEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < FOLLOW_PX;
      // Only scrolling up leaves the end: a message that arrives also puts distance below the reader.
      if (nearEnd || scroller.scrollTop < lastTop) this.following = nearEnd;
      lastTop = scroller.scrollTop;
    });
    const observer = new ResizeObserver(() => {
      if (this.following) scroller.scrollTop = scroller.scrollHeight;
    });
    observer.observe(this.log);
    observer.observe(scroller);
  }

  private async submit(): Promise<void> {
    const text = this.input.value.trim();
    if (text === "") return;
    this.input.value = "";
    this.follow();
    if (!(await this.send(text))) this.input.value ||= text;
  }
}
