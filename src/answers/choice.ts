// Multiple choice: the options in a question, and the letter in an answer.

const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
/** Options stand near the end of a question, however long its context is. */
const SEARCHED_LENGTH = 20_000;
const LABEL = /(?<=^|\s)(?:\(([A-Za-z])\)|\[([A-Z])\]|([A-Za-z])\)|([A-Z])[.:]|(?<=^|\n)([a-z])\.)[ \t]+/g;
const WORD = "(?:[Oo]ption|OPTION|[Cc]hoice|[Aa]nswer|[Ll]etter):? ";
const PICKS = [
  new RegExp(`^(?:${WORD})?(?:\\(([A-Za-z])\\)|\\[([A-Z])\\]|([A-Za-z])\\)?)[.:]?$`),
  new RegExp(`^(?:${WORD})?(?:\\(([A-Za-z])\\)[.:]?|([A-Za-z])\\)|([A-Za-z])(?:[.:,]| -)) +(?<text>.+)$`, "s"),
  new RegExp(`^(?:${WORD})?([A-Z]) \\((?<text>.+)\\)\\.?$`, "s"),
];

/** The texts of the last run of options that is lettered from A. Empty if the question has none. */
export function optionsIn(question: string): string[] {
  const text = question.slice(-SEARCHED_LENGTH);
  let found: RegExpExecArray[] = [];
  let run: RegExpExecArray[] = [];
  const startsLine = ({ index }: RegExpExecArray): boolean =>
    /(?:^|\n)[ \t*-]*$/.test(text.slice(Math.max(0, index - 9), index));
  for (const label of text.matchAll(LABEL)) {
    const letter = label.slice(1).join("");
    const [first] = run;
    const isLikeFirst = first?.[0].trim().replace(/a/i, letter) === label[0].trim();
    // An option may mention "vitamin A. " or "(a) and (b)" without starting a new run.
    const isInsideOption = first !== undefined && startsLine(first) && !startsLine(label) && run.length > 1;
    if (isInsideOption && run.every(startsLine)) continue;
    if (isLikeFirst && letter.toUpperCase() === LETTERS[run.length]) run.push(label);
    else if (letter.toUpperCase() === "A") run = [label];
    if (run.length > 1) found = run;
  }
  return found.map((label, i) => {
    const option = text.slice(label.index + label[0].length, found[i + 1]?.index);
    return (option.split("\n", 1)[0] ?? "").trim().replace(/(?:[,;]|,? or)$/, "");
  });
}

export interface Pick {
  /** 0 for A. */
  readonly index: number;
  /** What follows the letter, as in `B) Paris`. */
  readonly text: string | undefined;
  /** It could be something else: an initial as in `B. Obama`, a list, or a subtraction. */
  readonly isDoubtful: boolean;
}

export function readPick(written: string): Pick | undefined {
  const answer = written.replace(/^\\text(?:bf)?\{([^{}]+?) ?\}(?:\\? )?/, "$1 ").trim();
  for (const form of PICKS) {
    const match = form.exec(answer);
    const letter = match?.slice(1).find((group) => group !== undefined);
    if (!match || !letter) continue;
    const text = match.groups?.text;
    const isDoubtful = text !== undefined && /^[A-Za-z](?:[.:,]| [-(])/.test(answer);
    // "A) or B)" and "(A) and (C)" pick no one option.
    if (text && /^(?:(?:and|or|&) )?\(?[A-Za-z]\)?(?:$|, )|\b(?:and|or) \(?[A-Z]\)/.test(text) && text.length > 1)
      break;
    return { index: LETTERS.indexOf(letter.toUpperCase()), text, isDoubtful };
  }
  return undefined;
}
