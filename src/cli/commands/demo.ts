import { join } from "node:path";
import type { Command } from "commander";
import { PACKAGE_ROOT } from "../../core/installation.js";
import { toWire } from "../../core/wire.js";
import { withAgon } from "../session.js";
import { leaderboardView } from "../views/leaderboard.js";
import { reportView } from "../views/report.js";

const INTRODUCTION = `Five small programs compete on invented GAIA-style tasks, with no key and no network.
They are free, so all of them are asked, which also gives the baselines.`;

const NEXT_STEPS = `Next (in a clone, "agon" is "npx agon"):
  Ask them yourself   agon ask --short "What is 15% of 240?"
  Add your own agent  save this as agents/shout.js in a folder of your own, and run agon there:
                      export default { name: "shout", processTask: (task) => ({ outcome: "success", output: task.input.toUpperCase() }) };
  Add a model         set a key such as OPENAI_API_KEY, or start Ollama, and run: agon init`;

export function define(command: Command): void {
  // No config is read, so no configured model can be called.
  command.action(() =>
    withAgon(command, { config: false, database: ":memory:" }, async (agon, signal) => {
      const dir = join(PACKAGE_ROOT, "fixtures/demo");
      const report = await agon.eval({ dir, strategy: "all", concurrency: 1, out: false, signal });
      const leaderboard = await agon.openRun({ id: report.runId }).leaderboard();
      const text = [INTRODUCTION, reportView(report), leaderboardView(leaderboard), NEXT_STEPS].join("\n\n");
      return { json: toWire({ report, leaderboard }), text };
    }),
  );
}
