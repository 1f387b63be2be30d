import type { PageMessage, PagePerson, Setup, Snapshot } from "../page-server/protocol.ts";
import { sendAction, watch } from "./connection.ts";
import { Conversation } from "./conversation.ts";
import { button, el, type Keyed } from "./dom.ts";
import { Home } from "./home.ts";
import { drawMessage } from "./message.ts";
import { Modal } from "./modal.ts";
import { type Place, Sidebar } from "./sidebar.ts";
import type { Context } from "./surface.ts";
import { drawTopBar } from "./top-bar.ts";
import { Unread } from "./unread.ts";

const HOME = "home";
const DM = "dm";
const PERMALINK = /^http:\/\/127\.0\.0\.1:\d+\/archives\/(\w+)\/p(\d+)(\d{6})/;

const NOTHING_YET: Keyed = {
  key: "empty",
  draw: () => el("p", { class: "empty" }, "Nothing here yet. Click a suggestion, or type a command below."),
};

/** Who the visitor is and where they are looking, and the parts of the page that show it. */
export class App {
  readonly element: HTMLElement;
  private readonly context: Context;
  private readonly places: Place[];
  private readonly sidebar: Sidebar;
  private readonly home: Home;
  private readonly modal: Modal;
  private readonly unread = new Unread();
  private readonly title = el("h2");
  private readonly menu: HTMLElement = button(
    { class: "tool menu", "aria-expanded": "false" },
    () => this.showMenu(this.menu.ariaExpanded === "false"),
    "Menu",
  );
  private readonly channel = new Conversation({ log: "Messages", composer: "Message" }, (text) => this.send(text));
  private readonly thread = new Conversation({ log: "Replies", composer: "Reply" }, (text) =>
    this.send(text, this.threadTs),
  );
  private readonly threadPane: HTMLElement;
  private snapshot: Snapshot = { messages: [] };
  private placeId: string;
  private threadTs: string | undefined;
  private stopWatching: () => void;

  constructor(
    private readonly setup: Setup,
    private person: PagePerson,
  ) {
    this.context = { setup, act: (action) => sendAction(this.person.id, action) };
    this.placeId = setup.firstChannel;
    this.places = [
      ...setup.channels.map(({ id, name }) => ({ id, sigil: "#", name })),
      { id: DM, sigil: "@", name: "Direct messages" },
      { id: HOME, sigil: "⌂", name: "App Home" },
    ];
    this.sidebar = new Sidebar(setup.suggestions, this.go.bind(this), this.runSuggestion.bind(this));
    this.home = new Home(this.context);
    this.modal = new Modal(this.context);

    const closeThread = button({ class: "tool", "aria-label": "Close thread" }, () => this.openThread(undefined), "✕");
    const threadHeader = el("header", {}, el("h2", {}, "Thread"), closeThread);
    this.threadPane = el("aside", { class: "pane thread", "aria-label": "Thread" }, threadHeader, this.thread.element);
    const main = el(
      "main",
      { class: "pane" },
      el("header", {}, this.title, this.menu),
      this.channel.element,
      this.home.element,
    );
    const topBar = drawTopBar(setup, (chosen) => this.become(chosen));
    this.element = el("div", { class: "app" }, topBar, this.sidebar.element, main, this.threadPane, this.modal.element);
    this.element.addEventListener("click", (event) => this.followPermalink(event));

    this.stopWatching = this.watchPerson();
    this.draw();
  }

  private get channelId(): string {
    return this.placeId === DM ? this.person.dm : this.placeId;
  }

  private watchPerson(): () => void {
    return watch(this.person.id, (snapshot) => {
      this.snapshot = snapshot;
      this.draw();
    });
  }

  private become(person: PagePerson): void {
    this.stopWatching();
    this.person = person;
    // Until their own snapshot comes, show only what everyone can see.
    this.snapshot = { messages: this.snapshot.messages.filter(({ ephemeral }) => !ephemeral) };
    this.stopWatching = this.watchPerson();
    if (this.placeId === HOME) void this.context.act({ kind: "open-home" });
    this.draw();
    this.channel.follow();
  }

  private go(placeId: string): void {
    this.placeId = placeId;
    this.showMenu(false);
    if (placeId === HOME) void this.context.act({ kind: "open-home" });
    this.openThread(undefined);
    this.channel.follow();
  }

  /** Only a narrow screen hides the sidebar behind a menu. */
  private showMenu(open: boolean): void {
    this.menu.ariaExpanded = String(open);
    this.element.classList.toggle("menu-open", open);
  }

  private openThread(ts: string | undefined): void {
    this.threadTs = ts;
    this.draw();
    this.thread.follow();
  }

  private send(text: string, thread?: string): Promise<boolean> {
    return this.context.act({ kind: "send", text, channel: this.channelId, thread });
  }

  /** A mention goes to the open thread, which is where one is needed. */
  private runSuggestion(text: string): void {
    const isHappening = this.setup.happenings.includes(text);
    if (this.placeId === HOME || isHappening) this.go(this.setup.firstChannel);
    this.showMenu(false);
    const thread = text.startsWith("@") ? this.threadTs : undefined;
    (thread ? this.thread : this.channel).follow();
    void (isHappening ? this.context.act({ kind: "happen", name: text }) : this.send(text, thread));
  }

  private followPermalink(event: MouseEvent): void {
    const href = event.target instanceof Element && event.target.closest("a")?.href;
    const [, channel, seconds, micros] = PERMALINK.exec(href || "") ?? [];
    if (!channel) return;
    event.preventDefault();
    const message = this.snapshot.messages.find(({ ts }) => ts === `${seconds}.${micros}`);
    this.go(channel === this.person.dm ? DM : channel);
    this.openThread(message?.threadTs ?? message?.ts);
  }

  private draw(): void {
    const { messages, home, modal } = this.snapshot;
    const here = messages.filter(({ channel }) => channel === this.channelId);
    const place = this.places.find(({ id }) => id === this.placeId);
    this.title.textContent = place?.sigil === "#" ? `# ${place.name}` : `${this.setup.botName} · ${place?.name}`;
    this.channel.element.hidden = this.placeId === HOME;
    this.home.element.hidden = this.placeId !== HOME;
    this.drawChannel(here);
    this.drawThread(here);
    this.home.show(this.placeId === HOME ? home : undefined);
    this.modal.show(modal);
    this.unread.markSeen(this.person.id, this.channelId, here);
    const unreadIn = (id: string): number =>
      this.unread.count(this.person.id, id === DM ? this.person.dm : id, messages);
    this.sidebar.show(this.places, this.placeId, unreadIn);
  }

  private drawChannel(messages: PageMessage[]): void {
    const parents = messages.filter(({ threadTs }) => threadTs === null);
    const rows = parents.map((message): Keyed => {
      const replies = messages.filter(({ threadTs }) => threadTs === message.ts).length;
      const link = { replies, open: (): void => this.openThread(message.ts) };
      return { key: `${message.ts} ${message.edits} ${replies}`, draw: () => drawMessage(message, this.context, link) };
    });
    this.channel.show(rows.length > 0 ? rows : [NOTHING_YET], `Type a /command as ${this.person.name}`);
  }

  private drawThread(messages: PageMessage[]): void {
    const thread = messages.filter(({ ts, threadTs }) => (threadTs ?? ts) === this.threadTs);
    if (thread.length === 0) this.threadTs = undefined;
    this.threadPane.hidden = thread.length === 0;
    const rows = thread.map(
      (message): Keyed => ({ key: `${message.ts} ${message.edits}`, draw: () => drawMessage(message, this.context) }),
    );
    this.thread.show(rows, `Reply, or mention @${this.setup.botName}`);
  }
}
