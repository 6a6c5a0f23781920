import { sliceWhole } from "../slice.js";

/** With the heading and the closing note, a result stays within 12,000 characters. */
const PAGE_LENGTH = 11_000;
const CONTEXT_LENGTH = 200;
const MAX_MATCHES = 500;
/** Between two words of a phrase there may be the end of a link, emphasis or the edge of a cell. */
const GAP = String.raw`(?:\]\([^\s)]*\)|[\s*_\x60|[])+`;

/** The pages add up to the text. Each ends at a line or a word where one is near. */
export function splitPages(text: string): string[] {
  const pages: string[] = [];
  let rest = text;
  while (rest.length > PAGE_LENGTH) {
    const head = sliceWhole(rest, 0, PAGE_LENGTH);
    const end = ["\n", " "].map((mark) => head.lastIndexOf(mark) + 1).find((at) => at > PAGE_LENGTH * 0.8);
    pages.push(head.slice(0, end));
    rest = rest.slice(end ?? head.length);
  }
  return [...pages, rest];
}

/** The passages around a phrase, in any letter case, each with its page. Empty if there are none. */
export function findPassages(pages: readonly string[], phrase: string): string {
  const text = pages.join("");
  const words = phrase.trim().split(/\s+/);
  const matches = text.matchAll(new RegExp(words.map(wordPattern).join(GAP), "giu"));
  const passages: string[] = [];
  let [page, pageEnd, shownTo] = [0, 0, 0];
  for (const { index, 0: match } of matches) {
    if (index + match.length <= shownTo - CONTEXT_LENGTH / 2) continue;
    if (passages.length === MAX_MATCHES) return `${passages.join("\n\n")}\n\nThere are more. Find a longer phrase.`;
    while (index >= pageEnd) pageEnd += pages[page++]?.length ?? Number.POSITIVE_INFINITY;
    shownTo = index + match.length + CONTEXT_LENGTH;
    const passage = sliceWhole(text, index - CONTEXT_LENGTH, shownTo);
    passages.push(`On page ${page}: …${passage.trim()}…`);
  }
  return passages.join("\n\n");
}

/** Pages use typographic marks where people type plain ones. */
const wordPattern = (word: string): string =>
  word
    .replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")
    .replace(/['‘’]/g, "['‘’]")
    .replace(/["“”]/g, '["“”]')
    .replace(/[-–—−]/g, "[-–—−]");
