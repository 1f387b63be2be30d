import type { Block } from "../slack/block-kit/blocks.ts";
import { el } from "./dom.ts";

type Chart = Extract<Block, { type: "data_visualization" }>;

export function drawChart({ title, chart: { series, axis_config } }: Chart): HTMLElement {
  const highest = Math.max(1, ...series.flatMap(({ data }) => data.map(({ value }) => value)));
  const groups = axis_config.categories.map((category) => {
    const bars = series.map(({ name, data }, index) => {
      const value = data.find(({ label }) => label === category)?.value ?? 0;
      const about = { role: "img", "aria-label": `${category}: ${name} ${value}` };
      const bar = el(
        "div",
        { class: `bar series-${index % 2}`, ...about },
        el("small", {}, value > 0 && String(value)),
      );
      // The page's content security policy refuses a style attribute, but not this.
      bar.style.height = `${(100 * value) / highest}%`;
      return bar;
    });
    return el("div", { class: "category" }, el("div", { class: "bars" }, ...bars), el("small", {}, category));
  });
  const legend = series.map(({ name }, index) => el("small", {}, el("i", { class: `series-${index % 2}` }), name));
  return el(
    "figure",
    { class: "chart" },
    el("figcaption", {}, el("strong", {}, title), ...legend),
    el("div", { class: "plot" }, ...groups),
  );
}
