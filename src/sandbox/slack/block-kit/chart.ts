import { z } from "zod";
import { identifier } from "./text.ts";

const label = z.string().min(1).max(20);
const series = z.strictObject({
  name: label,
  data: z
    .array(z.strictObject({ label, value: z.number() }))
    .min(1)
    .max(20),
});

/** Of Slack's four kinds of chart, the sandbox knows the one that the bot draws. */
const bars = z
  .strictObject({
    type: z.literal("bar"),
    series: z.array(series).min(1).max(12),
    axis_config: z.strictObject({ categories: z.array(label).min(1).max(20) }),
  })
  .refine(
    ({ series, axis_config: { categories } }) =>
      series.every(
        ({ data }) =>
          data
            .map((point) => point.label)
            .sort()
            .join() === categories.toSorted().join(),
      ),
    "each series needs exactly one point for each category",
  );

export const chart = z.strictObject({
  type: z.literal("data_visualization"),
  block_id: identifier,
  title: z.string().min(1).max(50),
  chart: bars,
});
