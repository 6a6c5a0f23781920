import type { Agent } from "../src/plugin.js";
import { answerWith, NUMBER, pass, sentencesOf, withDigits } from "./lib/english.js";

const TAKES_AWAY =
  /\b(minus|subtract\w*|g[ai]ves? away|g[ai]ves?|los[et]s?|spen[dt]s?|sells?|sold|eats?|ate|uses?d?|breaks?|broke|leaves?|removes?d?|fewer|less|gets? off|drops?|fell|discount\w*|reduce\w*|off)\b/;
const SHARES = /\b(divide\w*|split|shares?d?|equally|evenly|among)\b/;
const REPEATS = /\b(each|every|per|times|multipl\w*|product|apiece|rows? of|box(es)? of|packs? of)\b/;

/** Reads the numbers from left to right, and lets the words around each one say how it joins the running total. */
function expressionOf(text: string): string | undefined {
  let total: string | undefined;
  let numbers = 0;
  for (const clause of sentencesOf(text).flatMap((sentence) => sentence.split(/,? then |, and |; /))) {
    const found = [...clause.matchAll(new RegExp(`(${NUMBER}) ?(%|percent)?`, "g"))];
    found.forEach(({ 1: number, 2: percent, index }, i) => {
      const nearby = clause.slice(i === 0 ? 0 : found[i - 1]?.index, i === found.length - 1 ? undefined : index);
      numbers += 1;
      if (total === undefined) total = percent ? `${number}/100` : number;
      else if (percent) total = `(${total}) * (1 ${TAKES_AWAY.test(clause) ? "-" : "+"} ${number}/100)`;
      else if (SHARES.test(nearby)) total = `(${total}) / ${number}`;
      else if (REPEATS.test(nearby) || /\/100$/.test(total)) total = `(${total}) * ${number}`;
      else total = `${total} ${TAKES_AWAY.test(nearby) ? "-" : "+"} ${number}`;
    });
  }
  return numbers >= 2 ? total : undefined;
}

export default {
  name: "word-problems",
  description: "Story sums: chains the numbers in a task by the verbs around them.",
  capabilities: ["arithmetic"],
  processTask({ input, attachments }) {
    const text = withDigits(input)
      .toLowerCase()
      .replace(/\b(round|give|answer)\w* [^.?]*(decimal|nearest)[^.?]*/g, "");
    if (attachments.length > 0 || !/how (many|much|far|long)|what is|total/.test(text))
      return pass("The task is not a story sum.");
    if (/[\d)] ?[-+*/^] ?[\d(]/.test(text)) return pass("The task is written in symbols.");
    const expression = expressionOf(text);
    return expression === undefined ? pass("The task has fewer than two numbers.") : answerWith(expression, input);
  },
} satisfies Agent;
