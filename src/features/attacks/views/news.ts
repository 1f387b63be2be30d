// A reply in an attack's thread.
import type { KnownOrder } from "../../../core/domain/evidence.ts";
import {
  type Block,
  cut,
  type Maybe,
  type Message,
  markup,
  message,
  plain,
  present,
  rich,
  section,
  span,
} from "../../../slack/views/blocks.ts";
import { maskable } from "../../../slack/views/maskable.ts";
import { amountOf } from "../../../slack/views/order.ts";
import { count, spanText, utc } from "../../../slack/views/words.ts";
import type { AttackCase, AttackSource, BlockNews } from "../attack.ts";
import { SOURCES_SHOWN, sinceBlockText, sourceSpans, totalsText } from "./words.ts";

export interface News {
  /** Paid ones that the thread has not listed yet. */
  orders: KnownOrder[];
  newSources: AttackSource[];
  block: BlockNews | null;
  /** The attack has stopped, and nothing is left to tell. */
  isLast: boolean;
  /** The thread was told that it had stopped. */
  hasResumed: boolean;
  /** There are several sales channels, so an order's is named. */
  hasChannels: boolean;
}

export const attackNewsView = maskable(
  (known: AttackCase, { orders, newSources, block, isLast, hasResumed, hasChannels }: News): Message => {
    const { attack, summary } = known;
    const isShared = known.sources.some(({ data }) => data.caution !== null && data.caution !== "no_list");
    const check = attack.isSpread
      ? " Nothing but its amount or BIN may tie an order to the attack, so check each first."
      : isShared
        ? " Customers may use one of its sources too, so check each first."
        : "";
    const resumed =
      hasResumed && "🚨 *The attack had not stopped.* News of more tries came late, and the message above is current.";
    const paid =
      orders.length > 0 &&
      `💳 *${count(orders.length, "order")} of the attack paid.* These look like stolen cards that worked: void or refund them.${check}`;
    const sources =
      newSources.length > 0 &&
      `🆕 *${count(newSources.length, "new source")} since the block*. Press Block again, on the message above, unless a rule does it.`;
    const leak = block && sinceBlockText(summary.sinceBlock, block === "leaks");
    const length = spanText(attack.lastAt - attack.startedAt);
    const end =
      isLast &&
      `🏁 *The attack has stopped.* In ${length}: ${totalsText(summary)}, ${count(summary.tries - summary.declined, "order")} paid.`;

    const orderSpans = ({ id, salesChannel, at, outcome, ...sum }: KnownOrder) => [
      span(cut(id, 120), "code"),
      span(
        ` · ${present([amountOf(sum), utc(at), hasChannels && `sales channel ${salesChannel}`, outcome === "refunded" && "voided or refunded already"]).join(" · ")}\n`,
      ),
    ];
    const part = (title: Maybe<string>, ...blocks: Block[]): Block[] =>
      title ? [section(markup(title)), ...blocks] : [];
    return message(
      end || resumed || sources || paid || leak || "",
      ...part(resumed),
      ...part(paid, rich(orders.flatMap(orderSpans))),
      ...part(sources, ...newSources.slice(0, SOURCES_SHOWN).map((source) => rich(sourceSpans(source)))),
      leak && section(plain(leak)),
      ...part(end),
    );
  },
  ({ attack }) => `attack:${attack.id}`,
);
