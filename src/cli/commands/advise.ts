import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { integer } from "../flags.js";
import { WITHOUT_AGENTS, withAgon } from "../session.js";
import { adviceView } from "../views/savings.js";

export function define(command: Command): void {
  command
    .argument("<out>", "the results of an eval with --strategy all, or any folder with recorded runs")
    .option("--baseline <agent>", "the agent that you use today (default: the config's, or else the most accurate)")
    .option("--check-by-score", "treat each recorded score as the result of a check that the arena can run")
    .option("--seed <n>", "fixes which tasks are chosen on (default: 1)", integer);
  command.action((dir: string, flags: { baseline?: string; seed?: number; checkByScore?: boolean }) =>
    withAgon(command, { ...WITHOUT_AGENTS, database: ":memory:" }, async (agon, signal) => {
      const { advise, writeAdvice } = await import("../../../gaia-eval/index.js");
      const advice = await advise(agon, { ...flags, dir, signal });
      return { json: toWire(advice), text: adviceView(advice, writeAdvice(dir, advice)) };
    }),
  );
}
