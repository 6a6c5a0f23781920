import { type Command, InvalidArgumentError, Option } from "commander";
import { GOALS } from "../core/plan.js";
import { STRATEGY_NAMES } from "../core/record.js";
import { ANSWER_KINDS } from "../core/task.js";

export function list(value: string): string[] {
  const items = value
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
  if (items.length === 0) throw new InvalidArgumentError("Give one or more values, separated by commas.");
  return items;
}

export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

function numeric(accepts: (value: number) => boolean, wanted: string): (value: string) => number {
  return (value) => {
    if (value.trim() !== "" && Number.isFinite(Number(value)) && accepts(Number(value))) return Number(value);
    throw new InvalidArgumentError(`Give ${wanted}.`);
  };
}

export const integer = numeric(Number.isSafeInteger, "a whole number");
export const count = numeric((value) => Number.isSafeInteger(value) && value > 0, "a whole number from 1 up");
export const amount = numeric((value) => value >= 0, "a number from 0 up");
const positive = numeric((value) => value > 0, "a number above 0");
export const fraction = numeric((value) => value >= 0 && value <= 1, "a number from 0 to 1");

/** The flags that say how contests are run. Their names match the library's options. */
export function withContestFlags(command: Command): Command {
  return command
    .option("--agents <names>", "ask only these agents, separated by commas", list)
    .option("--judge <name>", "the judge (default: vote)")
    .addOption(new Option("--strategy <name>", "who is asked (default: adaptive)").choices(STRATEGY_NAMES))
    .option("--max-calls <n>", "the most agents asked for one task", count)
    .option("--timeout-ms <ms>", "the deadline for each agent (default: 300000)", count)
    .option("--cache", "reuse models' stored replies, and store new ones")
    .option("--no-cache", "do not, even if the config says so")
    .option("--stop-factor <x>", "above 1, a vote asks more agents before it stops (default: 1)", amount)
    .addOption(new Option("--answer-kind <kind>", "how answers are compared (default: auto)").choices(ANSWER_KINDS))
    .option("--answer-fields <names>", "for JSON, the fields that decide whether two answers agree", list)
    .option("--baseline <agent>", "the agent that you would use without Agon")
    .addOption(
      new Option("--goal <goal>", "the baseline's answers for less, or better ones (default: save)").choices(GOALS),
    )
    .option("--tolerance <share>", "for save, the share of answers that may differ (default: 0.02)", fraction)
    .option("--spend <x>", "for best, the most to spend, as a multiple of the baseline's cost (default: 1)", positive)
    .option("--ask-all-rate <share>", "the share of tasks on which every agent is asked (default: 0)", fraction)
    .option("--min-confidence <share>", "abstain when the chance of being right is below this", fraction);
}
