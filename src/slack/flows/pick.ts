// From a message, an order or a long lookup to a modal of checkboxes.
import { MAX_VALUES } from "../../domain/change.ts";
import { distinct, keyOf, type Value } from "../../domain/value.ts";
import type { OrderDetails, Unusable } from "../../lists/orders.ts";
import { extractValues } from "../parsing/alerts/extract.ts";
import { textOfMessage } from "../parsing/alerts/message-text.ts";
import type { ModalCommand } from "../parsing/command.ts";
import { markup, present, section } from "../views/blocks.ts";
import { noteModal } from "../views/inputs.ts";
import { type Answer, blockable, type Lookup } from "../views/lookup.ts";
import { type Choice, PICK_TITLE, type Picking, pickModal } from "../views/pick.ts";
import { problemView } from "../views/refusals.ts";
import { count } from "../views/words.ts";
import type { Interaction } from "./interaction.ts";
import { answersTo } from "./lookup.ts";
import { openModal } from "./modals.ts";

/** What a pick modal's checkboxes stand for, by position. */
export interface PickSheet {
  values: Value[];
  orderIds: string[];
}

export type PickNeeds = "reader" | "orders" | "catalog" | "protectedValues";

export const CHECKING = noteModal(PICK_TITLE, [section(markup("🔎 Checking the lists…"))]);
const MOST_ORDERS = 5;
const HOW_IDS_ARE_FOUND =
  "The bot looks for emails, IP addresses, and ids that follow the word card, customer or order.";

interface Found extends Partial<Pick<Picking, "orders" | "unusable" | "notes" | "expiry" | "description">> {
  /** Those that the person pointed at, as opposed to an order's. */
  values: Value[];
  /** If they have been looked up already. */
  answers?: Answer[];
}

export async function checkMessage(interaction: Interaction<PickNeeds>, message: unknown): Promise<void> {
  if (!(await openModal(interaction, "read", "check a message", CHECKING))) return;
  const { values, orderIds, unusable, hadCardNumber } = extractValues(textOfMessage(message));
  const read = await Promise.all(orderIds.slice(0, MOST_ORDERS).map((id) => interaction.services.orders.read(id)));
  const notes = present([
    values.length + orderIds.length === 0 && HOW_IDS_ARE_FOUND,
    hadCardNumber && "⚠️ The message holds a card number, which was left out. Consider deleting it.",
    orderIds.length > MOST_ORDERS &&
      `⚠️ The message names ${orderIds.length} orders. Only the first ${MOST_ORDERS} were read.`,
    ...read.map((order) => !order.ok && `⚠️ ${order.problem}`),
  ]);
  await offer(interaction, { values, unusable, notes, orders: read.flatMap((order) => (order.ok ? order.value : [])) });
}

export async function blockOrder(
  interaction: Interaction<PickNeeds>,
  { id, expiry, description }: ModalCommand & { kind: "block_order" },
): Promise<void> {
  if (!(await openModal(interaction, "change", "block an order", CHECKING))) return;
  const order = await interaction.services.orders.read(id);
  if (order.ok) await offer(interaction, { values: [], orders: [order.value], expiry, description });
  else await interaction.reply(problemView(order.problem));
}

export async function blockLookedUp(interaction: Interaction<PickNeeds>, sheetId: string): Promise<void> {
  const lookup = await interaction.recall<Lookup>(sheetId);
  if (!lookup || !(await openModal(interaction, "change", "block", CHECKING))) return;
  if (lookup.order) return offer(interaction, { values: [], orders: [lookup.order] });
  const answers = blockable(lookup);
  const unsure = lookup.answers.filter(({ verdict }) => verdict === "not_listed").length - answers.length;
  const notes =
    unsure > 0
      ? [`Left out: ${count(unsure, "value")} whose field is not clear. Look ids and names up with a field word.`]
      : [];
  await offer(interaction, { values: answers.map(({ query }) => query[0]), answers, notes });
}

async function offer(interaction: Interaction<PickNeeds>, found: Found): Promise<void> {
  const { services } = interaction;
  const { orders = [], notes = [], expiry = null } = found;
  // An order's spelling of a value is the gateway's own, so it takes the place of the message's.
  const spellings = new Map(orders.flatMap(({ values }) => values).map((value) => [keyOf(value), value]));
  const all = distinct([...found.values, ...spellings.values()]).map((value) => spellings.get(keyOf(value)) ?? value);
  if (all.length > MAX_VALUES)
    notes.push(`⚠️ Found ${all.length} values. Only the first ${MAX_VALUES} fit here; import a file for the rest.`);
  const answers =
    found.answers ??
    (await answersTo(
      services,
      all.slice(0, MAX_VALUES).map((value) => [value]),
    ));

  const access = await interaction.check("change");
  const person = access.kind === "granted" ? access.person : undefined;
  const choices: Choice[] = [];
  const unusable: Unusable[] = [...(found.unusable ?? [])];
  for (const answer of answers) {
    const [value] = answer.query;
    const reason = services.catalog.obstacleTo({ role: "block" }, value);
    if (reason === null)
      choices.push({
        value,
        verdict: answer.verdict,
        caution:
          value.value === person?.email?.toLowerCase() ? "your own" : cautionAbout(interaction, answer, found.values),
      });
    else unusable.push({ field: value.field, reason });
  }
  const orderIds = orders.map(({ id }) => id);
  const sheet: PickSheet = { values: choices.map(({ value }) => value), orderIds };
  const description = present([orderNote(orders), found.description]).join(": ");
  const picking = { choices, orders, unusable, notes, expiry, description, gaps: answers.flatMap(({ gaps }) => gaps) };

  await interaction.showModal(
    pickModal(picking, { origin: interaction.place, sheetId: await interaction.keep(sheet) }, person !== undefined),
  );
}

export function orderNote(orders: readonly Pick<OrderDetails, "id">[]): string {
  return orders.length === 0 ? "" : `Order ${orders.map(({ id }) => id).join(", ")}`;
}

function cautionAbout(
  { services }: Interaction<"protectedValues">,
  { query: [value], verdict }: Answer,
  pointedAt: Value[],
): string | null {
  if (services.protectedValues.has(value)) return "protected";
  if (verdict === "allowed") return "someone chose to allow it";
  if (value.field === "email" || value.field === "card" || pointedAt.some((each) => keyOf(each) === keyOf(value)))
    return null;
  return value.field === "customer" ? "the whole account" : "strangers may share it";
}
