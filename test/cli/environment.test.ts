import { expect, test } from "vitest";
import { readEnvironment } from "../../src/cli/environment.ts";

const read = (name, value) => readEnvironment({ [name]: value })[name];

test.each(['"a#b=c"', "'a#b=c'", '"a#b=c" # from the Hub', ' "a#b=c"\r', "“a#b=c”", "a#b=c"])(
  "a secret that Docker passes on as %j is read without its quotes",
  (written) => expect(read("SOLIDGATE_SECRET_KEY", written)).toBe("a#b=c"),
);

test.each([
  ["FRAUDLIST_PROTECTED", '"Kim Berg", "Ann Lee"'],
  ["FRAUDLIST_BLOCK_LISTS", "Stolen #2, Kim's list"],
  ["ANOTHER_PROGRAMS", '"unclosed'],
])("%s=%s stays as it is", (name, value) => expect(read(name, value)).toBe(value));

test("a value of several lines, of which Docker passes on the first, is named and not shown", () => {
  const reading = () => read("FRAUDLIST_PROTECTED", '"hush@example.com,');
  expect(reading).toThrow(/^FRAUDLIST_PROTECTED opens a quote.*one line/);
  expect(reading).not.toThrow(/hush/);
});
