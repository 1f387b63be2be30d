// A view that shows records is declared with `maskable`. It is drawn whole, and can be drawn again from masked records
// when it turns out to be for someone who may not see them. `api/masking.ts` decides which of the two leaves the bot.
import type { ChangeSummary } from "../../core/domain/change.ts";
import { maskedRecords, proseIn } from "../../core/masking/masked-records.ts";
import { type Spelled, withAddressesMasked } from "../../core/masking/value-masks.ts";

/** What a Show button stands for. It is read again at the click, so the button holds no value and never goes stale. */
export type Source = `${string}:${string}`;

/** A symbol stays with a view that is copied, and is left out of its JSON. */
const RECIPE = Symbol("recipe");

interface Recipe<View> {
  records: unknown[];
  drawMasked(named: readonly Spelled[]): View | undefined;
  source?: Source;
  isMasked?: true;
}

type Drawn<View> = View & { [RECIPE]?: Recipe<View> };

const PARTS_OF_AN_INPUT = new Set(["element", "hint", "label"]);

/** `sourceOf` is for a view that can be posted in a channel. */
export function maskable<Records extends unknown[], View extends object | undefined>(
  draw: (...records: Records) => View,
  sourceOf?: NoInfer<(...records: Records) => Source>,
): (...records: Records) => View {
  return (...records) => {
    const view = draw(...records);
    const drawMasked = (named: readonly Spelled[]): View => {
      // A view may be built on another, which has its own recipe.
      const inner = records.map((each) => (isObject(each) && isMaskable(each) ? maskedView(each, named) : undefined));
      const masked = maskedRecords(records, named);
      for (const [index, each] of inner.entries()) if (each) masked[index] = each;
      return draw(...masked);
    };
    return view && { ...view, [RECIPE]: { records, drawMasked, source: sourceOf?.(...records) } };
  };
}

export function isMaskable(view: object): boolean {
  return RECIPE in view;
}

/** What people wrote in the records that a view was drawn from. */
export function proseBehind<View extends object>(view: Drawn<View>): string[] {
  const records = view[RECIPE]?.records ?? [];
  return records.flatMap((each) => (isObject(each) && isMaskable(each) ? proseBehind(each) : proseIn(each)));
}

/** Nothing unless the view hides something. */
export function hiddenSourceOf<View extends object>(view: Drawn<View>): Source | undefined {
  return view[RECIPE]?.isMasked && view[RECIPE].source;
}

export function ofChange({ change }: ChangeSummary): Source {
  return `change:${change.id}`;
}

/** The view with masks for values, or the very same object if it shows none. Masking it again changes nothing. */
export function maskedView<View extends object>(view: Drawn<View>, named: readonly Spelled[] = []): View {
  const masked = view[RECIPE]?.drawMasked(named) ?? withTextsMasked(view);
  if (JSON.stringify(masked) === JSON.stringify(view)) return view;
  const source = view[RECIPE]?.source;
  const final: Drawn<View> = { ...masked, [RECIPE]: { records: [], drawMasked: () => final, source, isMasked: true } };
  return final;
}

/** For a view that was given no records. Markup is the bot's own words, whose examples are no one's values. */
function withTextsMasked<View extends object>(view: View): View {
  const copy = structuredClone(view);
  let isChanged = false;
  const visit = (node: unknown): void => {
    if (!isObject(node)) return;
    const isPeoples = "type" in node && (node.type === "plain_text" || node.type === "text");
    if (isPeoples && "text" in node && typeof node.text === "string") {
      const text = withAddressesMasked(node.text);
      isChanged ||= text !== node.text;
      node.text = text;
    }
    for (const [key, each] of Object.entries(node)) if (!PARTS_OF_AN_INPUT.has(key)) visit(each);
  };
  visit(copy);
  if (isChanged && "text" in copy && typeof copy.text === "string") copy.text = withAddressesMasked(copy.text);
  return copy;
}

function isObject(node: unknown): node is object {
  return typeof node === "object" && node !== null;
}
