const MAX_LENGTH = 200;
const APOLOGY = "(?:(?:i'm |i am )?sorry|unfortunately|i apologi[sz]e|i'm afraid)[,.]? (?:but )?";
const FIND = "(?:determine|answer|find|tell|say|provide|solve|calculate|compute|identify|access|help|assist|verify)";
/** The speaker gives up. */
const GIVING_UP = [
  "(?:i )?(?:do not|don't|dont) know",
  "i (?:do not|don't) have (?:enough|sufficient|access|that|this|the|any)",
  "(?:i have )?no idea",
  "(?:i'm|i am) (?:not sure|unsure|not certain)",
  `(?:i'm |i am |i was )?(?:unable|not able) to ${FIND}`,
  `i (?:cannot|can't|can not|could not|couldn't) ${FIND}`,
  `(?:cannot|can't|could not|couldn't) (?:determine|answer|tell|say)`,
  "(?:idk|not sure|no answer(?: found| available)?)$",
];
/** These are real answers to a question that offers them. */
const NO_WAY_TO_KNOW = [
  "(?:it |this |the answer )?(?:cannot|can't|can not|could not) be (?:determined|answered)",
  "(?:it is |it's )?(?:impossible|not possible) to (?:determine|tell|say|know)",
  "(?:there is )?(?:not enough|insufficient) (?:information|info|data|context)",
];
const formOf = (openings: readonly string[]): RegExp =>
  new RegExp(`^(?:${APOLOGY})?(${openings.join("|")})\\b(.*)$`, "s");
const [GIVES_UP, CANNOT_BE_KNOWN] = [formOf(GIVING_UP), formOf(NO_WAY_TO_KNOW)];
const HINT = /no|n't|n’t|dont|unable|unsure|idk|insufficient|impossible/i;
/** "I don't know, but probably 5" has a guess in it. */
const GUESS = /\b(?:but|however|though|probably|maybe|perhaps|guess|likely|think)\b/;

/** Whether an output only says that there is no answer, as "I don't know" does. `None` and `unknown` may be answers. */
export function isNonAnswer(output: string, question = ""): boolean {
  if (output.length > MAX_LENGTH || !HINT.test(output)) return output.trim() === "";
  const text = output
    .toLowerCase()
    .replaceAll("’", "'")
    .replace(/^[\s*_`"']+|[\s*_`"'.!]+$/g, "");
  const isTitle = /^(?:\p{Lu}\S* ){4}/u.test(output) && /\p{Ll}/u.test(output);
  const givingUp = GIVES_UP.exec(text);
  const [, opening, rest = ""] = givingUp ?? CANNOT_BE_KNOWN.exec(text) ?? [];
  if (opening === undefined || isTitle || GUESS.test(rest)) return false;
  return givingUp !== null || !question.toLowerCase().includes(opening);
}
