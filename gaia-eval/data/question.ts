// What agents are shown of a row.
import { isObject } from "../../src/formats/jsonl.js";
import { AgonError, type Message } from "../../src/plugin.js";
import { asText, structureIn } from "./cells.js";
import { type Choices, listOf, withChoices } from "./choices.js";
import { COLUMNS, type Columns } from "./columns.js";
import { type Fields, keyOf } from "./fields.js";
import type { EvalTask } from "./task.js";

const MAX_QUESTION_LENGTH = 1_000_000;
const PLACEHOLDER = /\{\{([^{}]*)\}\}/g;

export interface QuestionOptions {
  /** A column's name, or a template over columns. */
  readonly question?: string;
  readonly system?: string;
}

type Prompt = Pick<EvalTask, "question" | "conversation">;

export const namesInQuestion = (question: string | undefined): string[] =>
  question?.includes("{{")
    ? [...question.matchAll(PLACEHOLDER)].map(([, name = ""]) => name.trim())
    : question
      ? [question]
      : [];

/** `hidden` are the columns that agents must not see. */
export function questionReader(
  columns: Columns,
  hidden: readonly string[],
  { question: given, system }: QuestionOptions,
): (fields: Fields, choices: Choices | undefined) => Prompt {
  const named = namesInQuestion(given).map((name) => columns.named(name, "--question"));
  const leaked = named.find((name) => hidden.includes(name));
  if (leaked !== undefined || (given !== undefined && named.length === 0)) {
    const problem =
      leaked === undefined ? "names no column" : `would show agents "${leaked}", which only the scorer may see`;
    const shown = columns.names.filter((name) => !hidden.includes(name));
    throw new AgonError("invalid_input", `--question ${problem}. Choose from: ${shown.join(", ")}.`);
  }
  const template = given?.includes("{{") ? given : undefined;
  const sources = given === undefined ? questionColumns(columns, hidden) : named;
  const isInstruction = !template && sources[0] === columns.present(["instruction"])[0];
  const contexts = columns
    .present([...COLUMNS.context, ...(isInstruction ? ["input"] : [])])
    .filter((name) => !named.includes(name) && !hidden.includes(name));
  const [choicesColumn] = columns.present(COLUMNS.choices);

  const fill = (text: string, fields: Fields, choices: Choices | undefined): string =>
    text.replace(PLACEHOLDER, (_, written: string) => {
      const name = columns.named(written.trim(), "--question");
      if (!fields.has(name)) fields.required(name);
      return name === choicesColumn && choices ? listOf(choices.texts) : asText(fields.value(name) ?? "");
    });

  return (fields, choices) => {
    const source = sources.find((name) => fields.has(name)) ?? sources[0] ?? "Question";
    const chat = template ? undefined : chatIn(fields, source);
    const asked = template ? fill(template, fields, choices) : (chat?.last ?? fields.required(source));
    if (asked.trim() === "") fields.fail("the question is empty. Fill it in, or remove the row.");
    const material = contexts.flatMap((name) => (fields.isFilled(name) ? [fields.value(name)].flat().map(asText) : []));
    const question = [...material, choices ? withChoices(asked, choices.texts) : asked].join("\n\n");
    if (question.length > MAX_QUESTION_LENGTH)
      fields.fail(`the question is longer than ${MAX_QUESTION_LENGTH} characters. Put its material in an attachment.`);
    const own = fields.optional("system_prompt");
    return promptOf(question, [system, own, ...(chat?.system ?? [])], chat?.earlier ?? []);
  };
}

export function promptOf(
  question: string,
  system: readonly (string | undefined)[],
  earlier: readonly Message[],
): Prompt {
  const joined = system.filter(Boolean).join("\n\n") || undefined;
  if (joined === undefined && earlier.length === 0) return { question };
  return { question, conversation: { system: joined, messages: [...earlier, { role: "user", content: question }] } };
}

function questionColumns(columns: Columns, hidden: readonly string[]): string[] {
  const known = columns.present(COLUMNS.question).filter((name) => !hidden.includes(name));
  if (known.length > 0) return known;
  const optional = columns.present([...COLUMNS.id, ...COLUMNS.level, ...COLUMNS.domain, ...COLUMNS.fileName, "scorer"]);
  const rest = columns.names.filter(
    (name) => !hidden.includes(name) && !optional.includes(name) && !name.startsWith("__"),
  );
  // promptfoo leaves the names of the variables to the user.
  return rest.length === 1 && hidden.some((name) => name.startsWith("__")) ? rest : [];
}

/** A list of chat messages, taken apart. Undefined for anything else. */
function chatIn(fields: Fields, name: string): { system: string[]; earlier: Message[]; last: string } | undefined {
  if (!fields.has(name)) fields.missing("Question", "Name the column with --question.");
  const value = structureIn(fields.value(name));
  if (!Array.isArray(value) || !value.some((item) => isObject(item) && "role" in item)) return undefined;
  const system: string[] = [];
  const turns: { role: "user" | "assistant"; content: string }[] = [];
  for (const item of value) {
    const { role, name: speaker, content } = isObject(item) ? item : ({} as Record<string, unknown>);
    const parts = [content].flat().map((part) => (isObject(part) ? part.text : part));
    if (!parts.every((part) => typeof part === "string"))
      fields.fail(`a message in "${name}" holds something other than text. Give a file as an attachment.`);
    // OpenAI's evals write the turns of an example as system messages with a name.
    const meant = /^example_(user|assistant)$/.exec(String(speaker))?.[1] ?? keyOf(String(role).normalize("NFKC"));
    if (meant === "system" || meant === "developer") system.push(parts.join("\n"));
    else if (meant === "user" || meant === "assistant") turns.push({ role: meant, content: parts.join("\n") });
    else fields.fail(`a message in "${name}" has the role "${String(role)}". Use system, user or assistant.`);
  }
  const last = turns.pop() ?? { role: "user", content: system.pop() ?? "" };
  if (last.role !== "user")
    fields.fail(`"${name}" ends with the assistant's message. End it with the user's, and give the answer a column.`);
  return { system, earlier: turns, last: last.content };
}
