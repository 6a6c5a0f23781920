import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import type { JudgeStanding } from "../../index.js";
import { arenaOf, WITHOUT_AGENTS, withAgon } from "../session.js";
import { dollars, percent, plural, table } from "../text.js";

export function define(command: Command): void {
  command.option("--run <id>", "the judges of this eval run");
  command.action(({ run }: { run?: string }) =>
    withAgon(command, WITHOUT_AGENTS, async (agon) => {
      const judges = await (await arenaOf(agon, run)).judgeStandings();
      const unused = agon.judges.map(({ name }) => name).filter((name) => !judges.some((judge) => judge.name === name));
      const notes = [
        ...judges.flatMap(notesOn),
        ...(unused.length > 0 ? [`Not asked yet: ${unused.join(", ")}.`] : []),
      ];
      const text = [judges.length > 0 ? judgesTable(judges) : "No judge has given a verdict yet.", notes.join("\n")];
      return { json: toWire({ judges, unused }), text: text.filter(Boolean).join("\n\n") };
    }),
  );
}

function judgesTable(judges: readonly JudgeStanding[]): string {
  const rows = judges.map(({ name, asked, agreement, checked, flips, comparisons, abstentions, costUsd, trust }) => [
    name,
    asked,
    agreement === null ? "-" : `${percent(agreement)} of ${checked}`,
    comparisons === 0 ? "-" : `${flips} of ${comparisons}`,
    abstentions,
    dollars(costUsd),
    trust.map(({ panel, weight }) => `${weight.toFixed(2)} in ${panel}`).join(", "),
  ]);
  return table(["Judge", ">Asked", ">Agrees with feedback", ">Order flips", ">Abstentions", ">Cost", "Trust"], rows);
}

function notesOn({ name, failures, ownWork }: JudgeStanding): string[] {
  return [
    ...(failures > 0 ? [`${name} gave no usable verdict ${plural(failures, "time")}. agon show ID says why.`] : []),
    ...(ownWork > 0 ? [`${name} judged its own model's work ${plural(ownWork, "time")}, and may favour it.`] : []),
  ];
}
