// The figures of label tasks: those whose known answers are a few classes, each of which comes again.
import { answersAgree } from "../../src/answers/compare.js";
import type { Classification } from "../../src/core/eval-report.js";
import { letterOf } from "../data/choices.js";
import { keyOf } from "../data/fields.js";
import type { ContestResult } from "../run/contest-result.js";
import type { Plan } from "../run/plan.js";
import { meets, RULES } from "../scoring/rules.js";
import type { Scoring } from "../scoring/scoring.js";
import { mean, sum } from "./statistics.js";

const MAX_CLASSES = 200;
const MAX_LABEL_LENGTH = 80;
/** How many tasks a class has on average, at the least, where nothing else says that the answers are labels. */
const TASKS_PER_CLASS = { words: 1.5, numbers: 10 };

export function classificationOf(all: readonly ContestResult[], { set, scoring }: Plan): Classification | null {
  const contests = all.filter(({ correct, outcome }) => correct !== null && outcome !== "provider_failure");
  const known = contests.map((contest) => labelOf(contest, scoring));
  if (!known.every((label) => label !== undefined)) return null;
  const labels = distinct(known);
  if (!labels) return null;
  const names = [...new Set(labels.values())];
  const isNamed =
    /label|class|category/.test(keyOf(set.answerColumn ?? "")) || contests.every(({ task }) => task.choices);
  const least = names.every((name) => /^[^\p{L}]*$/u.test(name)) ? TASKS_PER_CLASS.numbers : TASKS_PER_CLASS.words;
  if (names.length < 2 || (!isNamed && contests.length < least * names.length)) return null;

  const [first] = contests;
  const choices = contests.every(({ task }) => String(task.choices) === String(first?.task.choices))
    ? first?.task.choices
    : undefined;
  const letters = Array.from(
    { length: contests.reduce((most, { task }) => Math.max(most, task.choices?.length ?? 0), 0) },
    (_, i) => letterOf(i),
  );
  const classes = [...new Set([...names, ...letters])].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  const confusion = classes.map(() => new Array<number>(classes.length + 1).fill(0));
  for (const [index, contest] of contests.entries()) {
    const actual = classes.indexOf(labels.get(known[index] ?? "") ?? "");
    const given = contest.correct
      ? actual
      : classes.findIndex((label, i) => i !== actual && isAnswer(label, contest, scoring));
    const [row = [], column] = [confusion[actual], given < 0 ? classes.length : given];
    row[column] = (row[column] ?? 0) + 1;
  }
  const figures = classes.map((label, i) => {
    const [tasks, predicted, correct] = [
      sum(confusion[i] ?? []),
      sum(confusion.map((row) => row[i] ?? 0)),
      confusion[i]?.[i] ?? 0,
    ];
    return {
      label: choices?.[letters.indexOf(label)] ?? label,
      tasks,
      predicted,
      correct,
      precision: predicted > 0 ? correct / predicted : null,
      recall: tasks > 0 ? correct / tasks : null,
      f1: tasks + predicted > 0 ? (2 * correct) / (tasks + predicted) : null,
    };
  });
  return { classes: figures, macroF1: mean(figures.flatMap(({ f1 }) => f1 ?? [])), confusion };
}

function labelOf({ task }: ContestResult, scoring: Scoring): string | undefined {
  const [check, another] = task.checks;
  if (!check || another || check.assertion || check.scorer === "regex" || !RULES.has(check.scorer)) return undefined;
  const known = check.accepted[0]?.trim() ?? "";
  const label = known.startsWith("{") ? fieldsOf(known, scoring.comparisonOf(task).fields) : known;
  return label.length <= MAX_LABEL_LENGTH ? label : undefined;
}

/** The part of a JSON answer that decides whether it is right. */
function fieldsOf(known: string, fields: readonly string[] | undefined): string {
  try {
    const entries = Object.entries(JSON.parse(known) as object);
    const deciding = entries.filter(
      ([name]) => fields?.some((field) => field === name || field.startsWith(`${name}.`)) ?? true,
    );
    return JSON.stringify(Object.fromEntries(deciding));
  } catch {
    return known;
  }
}

/** Each spelling with the first that means the same. Undefined if there are too many to be classes. */
function distinct(known: readonly string[]): Map<string, string> | undefined {
  const spellings = [...new Set(known)];
  if (spellings.length > MAX_CLASSES) return undefined;
  const isSame = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase() && answersAgree(a, b);
  return new Map(spellings.map((label) => [label, spellings.find((other) => isSame(label, other)) ?? label]));
}

/** Whether the task's scorer would take the arena's answer for this label. */
function isAnswer(label: string, { task, answer }: ContestResult, scoring: Scoring): boolean {
  const scorer = task.checks[0]?.scorer ?? "";
  const rule = RULES.get(scorer);
  return (
    answer !== null &&
    rule !== undefined &&
    meets(rule, { scorer, accepted: [label] }, answer, scoring.comparisonOf(task))
  );
}
