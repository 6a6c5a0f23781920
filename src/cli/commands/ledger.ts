import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { arenaOf, WITHOUT_AGENTS, withAgon } from "../session.js";
import { dollars, duration, plural, table, whole } from "../text.js";

export function define(command: Command): void {
  command.option("--run <id>", "only the calls of this eval run");
  command.action(({ run }: { run?: string }) =>
    withAgon(command, WITHOUT_AGENTS, async (agon) => {
      const lines = await (await arenaOf(agon, run)).ledger();
      const sum = (key: "calls" | "costUsd" | "unpriced"): number =>
        lines.reduce((total, line) => total + line[key], 0);
      const rows = lines.map((line) => [
        line.caller,
        line.purpose,
        line.model,
        ...[line.calls, line.failed, line.cached, line.inputTokens, line.outputTokens].map(whole),
        duration(line.latencyMs),
        line.unpriced === 0 ? dollars(line.costUsd) : line.costUsd > 0 ? `over ${dollars(line.costUsd)}` : "unknown",
      ]);
      const headings = [
        "Caller",
        "Purpose",
        "Model",
        ">Calls",
        ">Failed",
        ">Cached",
        ">Input",
        ">Output",
        ">Latency",
        ">Cost",
      ];
      const unknown = sum("unpriced") > 0 ? `, not counting ${plural(sum("unpriced"), "call")} of unknown cost` : "";
      const total = `${plural(sum("calls"), "call")} for ${dollars(sum("costUsd"))}${unknown}.`;
      return {
        json: toWire({ lines }),
        text: lines.length > 0 ? `${table(headings, rows)}\n\n${total}` : "No model has been called yet.",
      };
    }),
  );
}
