import { type Agent, readTable, readText, type Task } from "../src/plugin.js";
import { NUMBER, pass, questionOf, sentencesOf, termsOf, withDigits } from "./lib/english.js";

const MONTH = "(?:January|February|March|April|May|June|July|August|September|October|November|December)";
const NAME = /\p{Lu}[\p{L}'’-]+(?: \p{Lu}[\p{L}'’-]+)*/gu;

/** What kind of phrase answers what kind of question. The first match decides. */
const ANSWER_SHAPES: readonly [question: RegExp, answer: RegExp][] = [
  [/\b(what|which) year\b/i, /\b[12]\d{3}\b/g],
  [/\bwhat time\b/i, /\b\d{1,2}:\d\d\b/g],
  [/\b(what|which) day\b/i, /\b[A-Z][a-z]+day\b/g],
  [
    /\bwhen\b|\b(what|which) date\b/i,
    new RegExp(String.raw`(?:\d{1,2} )?${MONTH}(?: \d{1,2},)?(?: \d{4})?|\b[12]\d{3}(?:-\d\d-\d\d)?\b`, "g"),
  ],
  [/\bhow \w+|\b(number|price|cost|total)\b/i, new RegExp(NUMBER, "g")],
  [/./, NAME],
];

/** Sentences from the attachments, or else from the task itself. A table's row reads as one sentence. */
async function passagesOf({ input, attachments }: Task, question: string): Promise<string[]> {
  if (attachments.length === 0) return sentencesOf(input).filter((sentence) => sentence !== question);
  const passages = await Promise.all(
    attachments.map(async ({ name, path }) => {
      if (/\.(txt|md|log)$/i.test(name)) return sentencesOf(await readText(path, { encoding: "guess" }));
      if (!/\.[ct]sv$/i.test(name)) return [];
      const { header, rows } = await readTable(path, { encoding: "guess" });
      return rows.map(({ cells }) => cells.map((cell, i) => `${header[i]?.toLowerCase()} ${cell}`).join("; "));
    }),
  );
  return passages.flat();
}

/** Best first, by BM25. Passages that share no term with the question are left out. */
function search(passages: readonly string[], query: readonly string[]): string[] {
  const documents = passages.map((text) => ({ text, terms: termsOf(text), score: 0 }));
  const meanLength = documents.reduce((sum, { terms }) => sum + terms.length, 0) / documents.length;
  for (const term of new Set(query)) {
    const having = documents.filter(({ terms }) => terms.includes(term));
    const rarity = Math.log(1 + (documents.length - having.length + 0.5) / (having.length + 0.5));
    for (const document of having) {
      const count = document.terms.filter((other) => other === term).length;
      document.score += (rarity * count * 2.2) / (count + 1.2 * (0.25 + (0.75 * document.terms.length) / meanLength));
    }
  }
  return documents
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score)
    .map(({ text }) => text);
}

/** The phrase of the right shape that stands nearest to the question's words, and is not itself made of them. */
function extract(passage: string, shape: RegExp, query: readonly string[]): string | undefined {
  const anchors = [...passage.matchAll(/[\p{L}\p{N}]+/gu)].filter(([word]) => query.includes(termsOf(word)[0] ?? ""));
  const closeness = (at: number): number =>
    anchors.reduce((sum, { index }) => sum + 1 / (10 + Math.abs(index - at)), 0);
  return [...passage.matchAll(shape)]
    .filter(([phrase]) => termsOf(phrase).some((term) => !query.includes(term)))
    .sort((a, b) => closeness(b.index) - closeness(a.index))[0]?.[0]
    .replace(/^(The|A|An|In|On|At) /, "");
}

export default {
  name: "passage-search",
  description: "Finds the sentence or row that best matches the question, and takes the answer from it.",
  capabilities: ["passages", "tables"],
  async processTask(task) {
    const question = questionOf(task.input);
    const query = termsOf(withDigits(question));
    const shape = ANSWER_SHAPES.find(([asks]) => asks.test(question))?.[1] ?? NAME;
    for (const passage of search(await passagesOf(task, question), query).slice(0, 3)) {
      const output = extract(withDigits(passage), shape, query);
      if (output !== undefined) return { outcome: "success", output, trace: passage };
    }
    return pass("No passage holds an answer.");
  },
} satisfies Agent;
