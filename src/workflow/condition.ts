import { afterThinking } from "../answers/final-answer.js";
import type { Models } from "../core/metering.js";
import { matchesPattern } from "../core/pattern.js";
import type { Condition } from "./schema.js";

/** Every test that is given must hold. Text is compared without regard to case or the space around it. */
export async function holds(
  condition: Condition,
  value: string,
  fill: (template: string) => string,
  models: Models,
  signal: AbortSignal,
): Promise<boolean> {
  const { equals, contains, matches, above, below, empty, ask, model = "" } = condition;
  const plain = (text: string): string => text.trim().toLowerCase();
  const number = (): number => {
    const parsed = value.trim() === "" ? Number.NaN : Number(value);
    if (Number.isNaN(parsed)) throw new Error(`${JSON.stringify(value.slice(0, 80))} is not a number.`);
    return parsed;
  };
  const passes =
    (equals === undefined || plain(value) === plain(fill(equals))) &&
    (contains === undefined || plain(value).includes(plain(fill(contains)))) &&
    (matches === undefined || matchesPattern(matches, value.trim())) &&
    (above === undefined || number() > above) &&
    (below === undefined || number() < below) &&
    (empty === undefined || (value.trim() === "") === empty) &&
    (ask === undefined || (await isYes(fill(ask), value, model, models, signal)));
  return passes !== (condition.not === true);
}

async function isYes(
  question: string,
  material: string,
  model: string,
  models: Models,
  signal: AbortSignal,
): Promise<boolean> {
  const { text, stopReason } = await models.complete(
    {
      model,
      purpose: "condition",
      system: "Answer the question about the material. End your reply with one word on a line of its own: YES or NO.",
      context: [{ type: "material", source: "the workflow", text: material }],
      messages: [{ role: "user", content: question }],
    },
    { signal },
  );
  const word = /^\W*(yes|no)\W*$/i.exec(afterThinking(text)?.split("\n").at(-1) ?? "")?.[1];
  if (word && stopReason === "answered") return word.toLowerCase() === "yes";
  throw new Error(`${model} answered neither yes nor no: ${JSON.stringify(text.slice(-200))}`);
}
