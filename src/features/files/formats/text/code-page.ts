import { analyse } from "chardet";
import iconv from "iconv-lite";

/** What Excel saves as "CSV" in the West, in central Europe, in Turkey, on old Macs and as "MS-DOS". */
const LATIN_PAGES = ["windows-1252", "windows-1250", "windows-1254", "macintosh", "cp850"];

/** The alphabets that those pages serve. In the wrong page, a word mixes letters that no language has together. */
const ALPHABETS = [
  "àâæçéèêëîïôœùûüÿ",
  "äöüßé",
  "áéíñóúüïàèòçìùºª",
  "áâãàçéêíóôõúüºª",
  "åäöéšžõü",
  "æøåé",
  "áéíóúýþæðö",
  "ąćęłńóśźż",
  "áčďéěíňóřšťúůýžäôľĺŕćđ",
  "áéíóöőúüű",
  "ăâîşţ",
  "çğıi̇öşüâ",
];

const OTHER_PAGES: Record<string, RegExp> = {
  "windows-1251": /^\p{sc=Cyrillic}+$/u,
  "windows-1253": /^\p{sc=Greek}+$/u,
  "windows-1255": /^\p{sc=Hebrew}+$/u,
  "windows-1256": /^\p{scx=Arabic}+$/u,
  Shift_JIS: /^[\p{sc=Han}\u3040-\u30ff]+$/u,
  "EUC-KR": /^\p{sc=Hangul}+$/u,
  GB18030: /^\p{sc=Han}+$/u,
  Big5: /^\p{sc=Han}+$/u,
};

/** chardet gives the ISO name unless it sees a byte that only the Windows page has. */
const ISO_TWINS: Record<string, string> = { "windows-1253": "ISO-8859-7", "windows-1255": "ISO-8859-8" };

/** Of chardet's 100. It gives 10 to any bytes that merely decode. */
const MIN_CONFIDENCE = 11;

/** What text looks like in the wrong page. */
const GARBLED = [
  // A symbol that people do not type.
  /[^\p{L}\p{M}\p{ASCII}\s‘’“”„«»–—…•·€£¥°§®©™¿¡±½¼¾×№、。「」，：（）！？]/u,
  // Letters by their Unicode class only. Japanese read as Western is full of the first.
  /[ƒˆˇ]/u,
  // Two-byte characters that share their first byte, as katakana do.
  /^(\P{ASCII}).(?:\1.){2,}$/u,
  // An accented capital inside a word.
  /\p{Ll}(?!\p{ASCII})\p{Lu}|\p{L}(?!\p{ASCII})\p{Lu}\p{Ll}/u,
  // A symbol that touches a word on the wrong side.
  /\p{L}[¼¾¿¡±£¥§„‘]|[£¥¡®©]\p{Ll}|\p{L}[“”«»€°™½×]+\p{L}/u,
];

/**
 * The code page in which the words read as a language, if there is one. Statistics need more text than a few
 * names give, so spelling rules pages out first and chardet only ranks the rest.
 */
export function guessCodePage(words: Buffer): string | undefined {
  const latin = LATIN_PAGES.find((page) => readsAs(words, page, isInOneAlphabet));
  if (latin) return latin;
  // Names and brands mix alphabets, which is no reason to refuse the commonest page.
  if (readsAs(words, "windows-1252", isLatin)) return "windows-1252";

  const confidence = new Map(analyse(words).map((match) => [match.name.toString(), match.confidence]));
  const confidenceIn = (page: string): number => confidence.get(page) ?? confidence.get(ISO_TWINS[page] ?? "") ?? 0;
  const [best, ...others] = Object.entries(OTHER_PAGES)
    .filter(([page, script]) => readsAs(words, page, (word) => script.test(word)))
    .map(([page]) => page)
    .sort((a, b) => confidenceIn(b) - confidenceIn(a));
  return best && (others.length === 0 || confidenceIn(best) >= MIN_CONFIDENCE) ? best : undefined;
}

function readsAs(bytes: Buffer, page: string, isWord: (word: string) => boolean): boolean {
  const pieces = iconv.decode(bytes, page).split(" ");
  const isOdd = (piece: string): boolean =>
    GARBLED.some((sign) => sign.test(piece)) ||
    (piece.match(/\p{L}+/gu) ?? []).some((word) => /\P{ASCII}/u.test(word) && !isWord(word));
  return pieces.filter(isOdd).length <= pieces.length / 20;
}

/** Another script read as Latin has no plain letters at all. */
function isLatin(word: string): boolean {
  return word.length === 1 || /[a-z]/i.test(word);
}

function isInOneAlphabet(word: string): boolean {
  const accented = word.toLowerCase().match(/\P{ASCII}/gu) ?? [];
  return isLatin(word) && ALPHABETS.some((alphabet) => accented.every((letter) => alphabet.includes(letter)));
}
