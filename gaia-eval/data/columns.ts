// The names that columns go by, and which of a file's columns hold the question and the answer.
import { AgonError } from "../../src/plugin.js";
import { keyOf, type Row } from "./fields.js";

/** Of two of these in one file, the earlier is the answer. */
export const RANKED_ANSWERS = [
  "Final answer",
  "Expected answer",
  "Correct answer",
  "Ground truth",
  "Expected",
  "Answer",
] as const;
/** Published beside the answer, as its working or its index. */
const COMPANIONS = ["answer_index", "answer_idx", "solution"];

export const COLUMNS = {
  id: ["task_id", "id"],
  question: ["Question", "problem", "prompt", "instruction", "input", "messages", "query", "text", "sentence"],
  answer: [
    ...RANKED_ANSWERS,
    ...["target", "ideal", "answers", "answerKey", "Expected output", "Gold answer", "Reference answer"],
  ],
  /** The answer where no other column is. */
  likelyAnswer: ["label", "gold", "reference", "targets", "output", "Correct option"],
  aliases: ["aliases", "Answer aliases", "Accepted answers", "Alternative answers"],
  context: ["context", "contexts", "passage"],
  choices: ["choices", "options"],
  tests: ["tests", "test", "test_list", "test_code"],
  rubric: ["rubric"],
  level: ["Level"],
  domain: ["domain"],
  fileName: ["file_name", "attachment"],
  filePath: ["file_path"],
} as const;

export const isAssertionColumn = (name: string): boolean => /^__expected\d*$/i.test(name.trim());

/** The columns of one file, as it spells them. */
export class Columns {
  readonly names: readonly string[];

  constructor(
    readonly file: string,
    readonly rows: readonly Row[],
  ) {
    const names = new Set<string>();
    for (const { fields } of rows) for (const name in fields) if (name !== "") names.add(name);
    this.names = [...names];
  }

  /** Those of these that the file has, in the order given. */
  present(wanted: readonly string[]): string[] {
    return wanted.flatMap((name) => this.names.find((own) => keyOf(own) === keyOf(name)) ?? []);
  }

  /** A column that the user named with a flag. */
  named(name: string, flag: string): string {
    const found = this.names.includes(name) ? name : this.present([name])[0];
    if (found !== undefined) return found;
    throw new AgonError(
      "invalid_input",
      `${this.file} has no column "${name}", which ${flag} names. Choose from: ${this.names.join(", ")}.`,
    );
  }

  /** The columns with the known answer. Of several, no two disagree in one row. */
  answers(warn: (message: string) => void): string[] {
    const sure = this.present(COLUMNS.answer).filter((name) => this.#isFilled(name));
    const likely = this.present(COLUMNS.likelyAnswer).filter((name) => this.#isFilled(name));
    const candidates = [sure, likely, this.present(COMPANIONS)].find((names) => names.length > 0);
    if (!candidates) return this.present(COLUMNS.answer);
    const [first = ""] = candidates;
    const rivals = [...new Set([...candidates, ...likely])].filter((name) => this.#disagree(first, name));
    if (rivals.length === 0) return candidates;
    const ranked = this.present(RANKED_ANSWERS);
    const isDecided = (rival: string): boolean =>
      keyOf(first) === "finalanswer" || ranked.includes(rival) || !candidates.includes(rival);
    const names = [first, ...rivals].map((name) => `"${name}"`).join(" and ");
    const problem = `${this.file}: the columns ${names} could each be the known answer.`;
    if (!rivals.every(isDecided)) throw new AgonError("invalid_input", `${problem} Name one with --answer.`);
    warn(`${problem} "${first}" is used; --answer names another.`);
    return candidates.filter((name) => !rivals.includes(name));
  }

  #isFilled(name: string): boolean {
    return this.rows.some(({ fields }) => textOf(fields[name]) !== "");
  }

  #disagree(one: string, other: string): boolean {
    if (one === other) return false;
    return this.rows.some(({ fields }) => {
      const [a, b] = [textOf(fields[one]), textOf(fields[other])];
      return a !== "" && b !== "" && a !== b;
    });
  }
}

const textOf = (value: unknown): string =>
  typeof value === "object" && value !== null ? JSON.stringify(value) : String(value ?? "").trim();
