import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { arenaOf, WITHOUT_AGENTS, withAgon } from "../session.js";
import { savingsView } from "../views/savings.js";

export function define(command: Command): void {
  command.option("--domain <name>", "one domain only").option("--run <id>", "an eval run's own savings");
  command.action(({ domain, run }: { domain?: string; run?: string }) =>
    withAgon(command, WITHOUT_AGENTS, async (agon) => {
      const savings = await (await arenaOf(agon, run)).savings({ domain });
      return { json: toWire(savings), text: savingsView(savings) };
    }),
  );
}
