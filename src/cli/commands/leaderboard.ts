import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { arenaOf, WITHOUT_AGENTS, withAgon } from "../session.js";
import { leaderboardView } from "../views/leaderboard.js";

export function define(command: Command): void {
  command.option("--domain <name>", "one domain only").option("--run <id>", "an eval run's own ratings");
  command.action(({ domain, run }: { domain?: string; run?: string }) =>
    withAgon(command, WITHOUT_AGENTS, async (agon) => {
      const board = await (await arenaOf(agon, run)).leaderboard({ domain });
      return { json: toWire(board), text: leaderboardView(board) };
    }),
  );
}
