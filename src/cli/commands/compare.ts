import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { print } from "../session.js";
import { comparisonView } from "../views/comparison.js";

export function define(command: Command): void {
  command
    .argument("<out1>", "the results folder of one run")
    .argument("<out2>", "that of another; changes are this one less the first")
    .action(async (first: string, second: string) => {
      const comparison = await (await import("../../../gaia-eval/index.js")).compareRuns(first, second);
      print(command, { json: toWire(comparison), text: comparisonView(comparison) });
    });
}
