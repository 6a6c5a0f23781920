import { type Command, Option } from "commander";
import { grade } from "../../arena/summary.js";
import { recordToWire } from "../../core/wire.js";
import type { Feedback } from "../../index.js";
import { WITHOUT_AGENTS, withAgon } from "../session.js";

export function define(command: Command): void {
  command
    .argument("<id>", "the task's id")
    .addOption(new Option("--answer <text>", "the right answer").conflicts("winner"))
    .option("--winner <agent>", "the agent whose submission was best");
  command.action((id: string, flags: object) => {
    if (Object.keys(flags).length === 0) command.error("error: give --answer TEXT or --winner AGENT");
    return withAgon(command, WITHOUT_AGENTS, async (agon) => {
      const record = await agon.feedback(id, flags as Feedback);
      const grades = [...grade(record, record.submissions, flags as Feedback)];
      const who = (right: boolean | null): string[] => grades.filter(([, g]) => g === right).map(([agent]) => agent);
      const [right, wrong, ungraded] = [who(true), who(false), who(null)];
      const names = (agents: string[]): string => agents.join(", ") || "nobody";
      const lines = [`Recorded. Right: ${names(right)}. Wrong: ${names(wrong)}.`];
      if (ungraded.length > 0) {
        lines.push(
          `Cannot tell whether ${names(ungraded)} gave that answer, so nothing is recorded for them. To name the best answer yourself, use --winner AGENT.`,
        );
      }
      return {
        json: Object.assign({ graded: { right, wrong, ungraded } }, recordToWire(record)),
        text: lines.join("\n"),
      };
    });
  });
}
