import currencies from "currency-codes";
import { declineText } from "../../core/domain/decline-codes.ts";
import { FIELD_NOUNS } from "../../core/domain/value.ts";
import type { OrderDetails, Unusable } from "../../core/lists/orders.ts";
import { type Block, context, cut, markup, plain, present, rich, span } from "./blocks.ts";
import { capitalised, when } from "./words.ts";

export function orderBlocks(order: OrderDetails): Block[] {
  const cards = order.cards.map(({ brand, lastFour }) => present([brand, lastFour && `ending ${lastFour}`]).join(" "));
  const facts = present([order.status, amountOf(order), ...new Set(cards)]).map((fact) => ` · ${fact}`);
  const decline = declineText(order);
  return present<Block>([
    rich([span("Order ", "bold"), span(order.id, "code"), facts.length > 0 && span(cut(facts.join(""), 500))]),
    context(decline && plain(decline), order.createdAt ? markup(`Ordered ${when(order.createdAt)}`) : null),
    unusableBlock(order.unusable),
  ]);
}

export function unusableBlock(unusable: readonly Unusable[]): Block | undefined {
  const lines = new Set(unusable.map(({ field, reason }) => `⚠️ ${capitalised(FIELD_NOUNS[field])}: ${reason}`));
  return context(lines.size > 0 && plain([...lines].join("\n")));
}

/** Amounts come in ISO 4217's minor units. `Intl` follows everyday use instead, and gives the forint no decimals. */
export function amountOf({ amount, currency }: Pick<OrderDetails, "amount" | "currency">): string | null {
  if (amount === null || currency === null || !/^[a-z]{3}$/i.test(currency)) return null;
  const decimals = currencies.code(currency)?.digits ?? 2;
  return `${(amount / 10 ** decimals).toFixed(decimals)} ${currency.toUpperCase()}`;
}
