const COMMON = new Set(
  `a about after all also an and any are as at be been but by can could did do does for from had has have he her his how i
  if in into is it its just me more my no not now of on one or our please she should so some tell than that the their
  them then there these they this to up us was we were what when where which who why will with would you your`.split(
    /\s+/,
  ),
);
/** Chinese and Japanese are written without spaces, so each character stands as a word. */
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{N}\p{M}])+/gu;

export const wordsOf = (text: string): string[] => text.toLowerCase().match(WORD) ?? [];

/** The distinct words that tell one text from another, in lower case. */
export function keywordsOf(text: string): string[] {
  return [...new Set(wordsOf(text))].filter((word) => !COMMON.has(word));
}
