import { readFileSync } from "node:fs";
import wordListPath from "word-list";

/** Read on first use, and searched as it is: a set of its 270,000 words would take far more memory and time to build. */
let wordList: Buffer | undefined;

export function isEnglish(word: string): boolean {
  wordList ??= readFileSync(wordListPath);
  return wordList.includes(`\n${word.toLowerCase()}\n`);
}
