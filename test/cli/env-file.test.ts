import { dirname } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { readEnvFile } from "../../src/cli/environment.ts";
import { savedFile } from "../files/saved-file.ts";

const CLEAN = "# Settings\nPORT=3000\n\nFRAUDLIST_BLOCK_LISTS=Cartes volées\n";

test.each<[string, string | Buffer]>([
  ["nothing unusual", CLEAN],
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["UTF-16", iconv.encode(CLEAN, "utf16le", { addBOM: true })],
  ["UTF-16 without a mark", iconv.encode(CLEAN, "utf16le")],
  ["a Windows code page", iconv.encode(CLEAN, "windows-1252")],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["stray spaces", CLEAN.replaceAll("=", " =\u00a0").replaceAll("\n", " \n\t")],
  ["quotes", CLEAN.replace(/=(.*)/g, '="$1"')],
  ["single quotes and comments", CLEAN.replace(/=(.*)/g, "='$1' # note")],
  ["curled quotes", CLEAN.replace(/=(.*)/g, "=“$1”")],
  ["export", CLEAN.replace(/^\w/gm, "export $&")],
  ["a stray byte in a comment", Buffer.concat([Buffer.from(`${CLEAN}# `), Buffer.of(0xff)])],
])("a file with %s gives the same settings", (_form, content) => {
  expect(readEnvFile(savedFile(content))).toEqual({ PORT: "3000", FRAUDLIST_BLOCK_LISTS: "Cartes volées" });
});

test("a value keeps its # and =, and a quoted one may span lines", () => {
  const path = savedFile('SECRET=a#b== # note\nEMPTY=\nRANGES="192.0.2.0/24,\n198.51.100.0/24"');
  expect(readEnvFile(path)).toEqual({ SECRET: "a#b==", EMPTY: "", RANGES: "192.0.2.0/24,\n198.51.100.0/24" });
});

test("a list's name keeps its emoji whole", () => {
  expect(readEnvFile(savedFile("LISTS=Bots 👩‍💻"))).toEqual({ LISTS: "Bots 👩‍💻" });
});

test("a missing file gives no settings, and a folder is named as one", () => {
  const path = savedFile("");
  expect(readEnvFile(`${path}.missing`)).toEqual({});
  expect(() => readEnvFile(dirname(path))).toThrow(/is a folder/);
});

test.each<[string, string | Buffer, RegExp]>([
  ["no equals sign", "PORT=1\nSLACK_BOT_TOKEN hush", /^Line 2 .* is not NAME=value/],
  ["an open quote", 'SLACK_BOT_TOKEN="hush\nLOG_LEVEL="info"', /^Line 1 .* opens a quote/],
  ["another code page", iconv.encode("A=1\nB=hush Крадені картки", "windows-1251"), /^Line 2 .* as UTF-8/],
  ["a damaged character", Buffer.concat([Buffer.from("A=é\nB=hush"), Buffer.of(0xff)]), /^Line 2 .* damaged/],
])("a line with %s is named, and its value is not shown", (_fault, content, message) => {
  const path = savedFile(content);
  expect(() => readEnvFile(path)).toThrow(message);
  expect(() => readEnvFile(path)).not.toThrow(/hush/);
});
