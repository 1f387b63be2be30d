import { dirname } from "node:path";
import { expect, test, vi } from "vitest";
import { MAX_FILE_BYTES } from "../../src/core/input/files.ts";
import { run } from "../../src/features/files/preview.ts";
import { savedFile } from "../files/saved-file.ts";
import { lines } from "../files/support.ts";

async function preview(...args: string[]): Promise<{ code: number; stdout: string; stderr: string }> {
  const spies = [process.stdout, process.stderr].map((stream) => vi.spyOn(stream, "write").mockReturnValue(true));
  try {
    const code = await run(args);
    const [stdout = "", stderr = ""] = spies.map(({ mock }) => mock.calls.map(([text]) => text).join(""));
    return { code, stdout, stderr };
  } finally {
    vi.restoreAllMocks();
  }
}

test("entries go to stdout as JSON lines, blocked and in UTC, and skipped rows go to stderr", async () => {
  const path = savedFile(lines("email,expires,reason", "a@example.com,2132-01-15 10:00,Ring", "broken,,"));
  const { code, stdout, stderr } = await preview(path);
  expect(code).toBe(0);
  expect(stdout).toBe(
    '{"list":"block","field":"email","value":"a@example.com","expires_at":"2132-01-15T10:00:00.000Z","description":"Ring"}\n',
  );
  expect(stderr).toContain("Skipped row 3 (broken): “broken” is not a valid email address.\nEntries: 1. Skipped: 1.\n");
});

test("--field and --list are the defaults", async () => {
  const { stdout } = await preview(savedFile("0042\n"), "--field", "customer", "--list", "allow");
  expect(JSON.parse(stdout)).toEqual({
    list: "allow",
    field: "customer",
    value: "0042",
    expires_at: null,
    description: null,
  });
});

test.each<[string, (path: string) => string[], RegExp]>([
  ["no file", () => [], /^Usage: /],
  ["a missing file", (path) => [`${path}.missing`], /There is no file/],
  ["a folder", (path) => [dirname(path)], /is a folder/],
  ["an unknown list", (path) => [path, "--list", "grey"], /--list takes block or allow/],
  ["an unknown field", (path) => [path, "--field", "phone"], /--field takes one of/],
  ["an unknown meaning", (path) => [path, "--column", "A=phone"], /A meaning is one of email/],
  ["a sheet of a text file", (path) => [path, "--sheet", "Data"], /This file has no sheets/],
  ["an unknown option", (path) => [path, "--lists"], /fraudlist-bot preview FILE/],
  ["an option without its value", (path) => [path, "--list"], /fraudlist-bot preview FILE/],
  ["a file with no entry", () => [savedFile("email\n")], /no entry to import/],
  ["a file over the limit", () => [savedFile(Buffer.alloc(MAX_FILE_BYTES + 5))], /over 10 MB/],
])("%s ends with exit 1 and the cause", async (_fault, argsFor, cause) => {
  const result = await preview(...argsFor(savedFile("a@example.com\n")));
  expect(result).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(cause) });
});

test("a refusal spells out the flags that settle it, and the report leads with what will happen", async () => {
  const path = savedFile(lines("Email,Email,Who's to block?", "x@example.org,y@example.org,a@example.com"));
  const refusal = await preview(path);
  expect(refusal).toMatchObject({ code: 1, stdout: "" });
  expect(refusal.stderr).toContain(
    String.raw`add: --column 'column A=ignore' --column 'column B=ignore' --column 'Who'\''s to block?=email'`,
  );
  const { stdout, stderr } = await preview(path, "--column", "column A=ignore", "--column", "Who's to block?=email");
  expect(JSON.parse(stdout).value).toBe("a@example.com");
  expect(stderr).toMatch(/^Block 1 email from column C, permanently$/m);
});

test("its own output reads back the same", async () => {
  const rows = ["a@example.com,,allow,,2132-01-15,Ring", ",0042,,Watch,,", ",'=1+1,block,,,"];
  const first = await preview(savedFile(lines("email,customer_id,list,list_name,expires,reason", ...rows)));
  expect(first.stderr).toMatch(
    /^Allow 1 email, and add 1 customer id to a named list, and block 1 customer id from columns A and B, 2 permanently and 1 with an expiry$/m,
  );
  expect((await preview(savedFile(first.stdout), "--list", "allow")).stdout).toBe(first.stdout);
});
