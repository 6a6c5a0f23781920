import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { withAgon } from "../session.js";
import { brief, table } from "../text.js";

export function define(command: Command): void {
  command.action(() =>
    withAgon(command, {}, async (agon) => {
      const agents = await agon.listAgents();
      const rows = agents.map(({ name, domains, capabilities, problem, description }) => [
        name,
        domains.join(", ") || "all",
        capabilities.join(", "),
        problem ?? "ok",
        brief(description ?? "", 80),
      ]);
      return {
        json: toWire({ agents }),
        text: table(["Agent", "Domains", "Capabilities", "Health", "Description"], rows),
      };
    }),
  );
}
