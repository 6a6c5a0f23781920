import { seededRandom } from "agon-arena";

const SYLLABLES = "ba ce di fo gu ha ji ko lu ma ne pi ro su ta ve wi zo".split(" ");

/** Gives made-up sentences whose words are as unevenly common as a language's. */
export function prose(seed) {
  const random = seededRandom(seed, "prose");
  const word = () =>
    [...Math.floor(20_000 ** random()).toString(SYLLABLES.length)]
      .map((digit) => SYLLABLES[Number.parseInt(digit, 36)])
      .join("");
  return (words) => `${Array.from({ length: words }, word).join(" ")}.`;
}
