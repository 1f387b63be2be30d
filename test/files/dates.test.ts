import { expect, test } from "vitest";
import type { ImportFile, ImportOptions } from "../../src/features/files/types.ts";
import { endsOf, lines, read, skipsOf } from "./support.ts";

function column(cells: string[], options: Partial<ImportOptions> = {}, heading = "expires"): Promise<ImportFile> {
  return read(lines(`ip,${heading}`, ...cells.map((cell, index) => `192.0.2.${index},"${cell}"`)), options);
}

test.each(["2032-03-25", "2032/3/25", "25.03.2032", "3/25/32", "25-Mar-32", "March 25th, 2032", "20320325", "48298"])(
  "%s is the end of that day",
  async (cell) => {
    expect(endsOf(await column([cell]))).toEqual(["2032-03-25T23:59:59Z"]);
  },
);

test.each([
  "2032-03-25 18:00",
  "2032-03-25T18:00:00.000Z",
  "2032-03-25T20:00:00+02:00",
  "3/25/2032 6:00 PM",
  "Thu, 25 Mar 2032 18:00:00 GMT",
  "48298,75",
  "1963850400",
])("%s is that moment", async (cell) => {
  expect(endsOf(await column([cell]))).toEqual(["2032-03-25T18:00:00Z"]);
});

test("among spreadsheet serials with times, a whole one is midnight", async () => {
  expect(endsOf(await column(["48298", "48298.5"]))).toEqual(["2032-03-25T00:00:00Z", "2032-03-25T12:00:00Z"]);
});

test("durations and words for never are read", async () => {
  expect(endsOf(await column(["2 weeks", "Permanent"]))).toEqual(["2030-01-15T00:00:00Z", "never"]);
  expect(endsOf(await column(["3"], {}, "Duration (days)"))).toEqual(["2030-01-04T00:00:00Z"]);
});

test.each([
  ["25/04/2032", "2032-04-03", "day first"],
  ["04/25/2032", "2032-03-04", "month first"],
])("a later %s settles the order for the whole column", async (witness, day, order) => {
  const file = await column(["03/04/2032", ...Array.from({ length: 150 }, () => ""), witness]);
  expect(endsOf(file)[0]).toBe(`${day}T23:59:59Z`);
  expect(file.reading).toContain(`Date order: ${order}, as row 153 shows`);
});

test.each([[[]], [["25/04/2032", "04/25/2032"]]])("a date stays ambiguous beside %j", async (others) => {
  const file = await column(["03/04/2032", ...others]);
  expect(skipsOf(file)).toEqual([expect.stringMatching(/^2: “03\/04\/2032” is ambiguous/)]);
  expect(file.rows).toHaveLength(others.length);
});

test.each([
  ["soon", /not an expiry/],
  ["2032-02-30", /not an expiry/],
  ["2032-03-25 25:00", /not an expiry/],
  ["2032-03-25 10:00 CST", /not an expiry/],
  ["30", /not an expiry/],
  ["1m", /minute or month/],
  ["2029-12-31", /in the past/],
])("a row that expires %s is skipped, not made permanent", async (cell, cause) => {
  const file = await column([cell]);
  expect(file.rows).toEqual([]);
  expect(skipsOf(file)).toEqual([expect.stringMatching(cause)]);
});

test("a date without a zone is in the person's, also on the day when the clocks change", async () => {
  const file = await column(["2032-01-15", "2032-03-28 01:00", "2032-03-28 12:00"], { timeZone: "Europe/Berlin" });
  expect(endsOf(file)).toEqual(["2032-01-15T22:59:59Z", "2032-03-28T00:00:00Z", "2032-03-28T10:00:00Z"]);
  expect(file.reading).toContainEqual(expect.stringContaining("Time zone: Europe/Berlin"));
});

test.each(["expired_at", "Expires (UTC)"])("%s is UTC wherever the person is", async (heading) => {
  const file = await column(["2032-01-15 10:00:00"], { timeZone: "Europe/Berlin" }, heading);
  expect(endsOf(file)).toEqual(["2032-01-15T10:00:00Z"]);
});

test.each(["Exp. date", "Valid until", "Remove on", "TTL"])("%s is an expiry column", async (heading) => {
  expect(endsOf(await column(["2032-01-15"], {}, heading))).toEqual(["2032-01-15T23:59:59Z"]);
});

test("a header may state the order, unless a row contradicts it", async () => {
  const heading = "Expires (dd/mm/yyyy)";
  const file = await column(["03/04/2032"], {}, heading);
  expect(endsOf(file)).toEqual(["2032-04-03T23:59:59Z"]);
  expect(file.reading).toContain("Date order: day first, as the header says");
  expect(skipsOf(await column(["03/04/2032", "04/25/2032"], {}, heading))).toEqual([
    expect.stringMatching(/ambiguous/),
  ]);
});
