import type { Command } from "commander";
import { AgonError } from "../../core/errors.js";
import { toWire } from "../../core/wire.js";
import { WITHOUT_AGENTS, withAgon } from "../session.js";
import { table } from "../text.js";

export function define(command: Command): void {
  command
    .argument("<id>", "a task's id; in a session, that of any turn")
    .argument("[name]", "print this one")
    .option("--agent <name>", "whose, where several agents saved one of that name (default: the one that answered)");
  command.action((id: string, name: string | undefined, { agent }: { agent?: string }) =>
    withAgon(command, WITHOUT_AGENTS, async (agon) => {
      const all = (await agon.artifacts(id)).filter((each) => agent === undefined || each.agent === agent);
      if (name === undefined) {
        const text =
          all.length > 0
            ? table(
                ["Agent", "Artifact"],
                all.map((each) => [each.agent, each.name]),
              )
            : "There are none.";
        return { json: toWire({ artifacts: all.map((each) => ({ agent: each.agent, name: each.name })) }), text };
      }
      const found = all.find((each) => each.name === name);
      if (!found) throw new AgonError("not_found", `There is no artifact "${name}". Leave the name out to list them.`);
      const content = Buffer.from(await found.read()).toString();
      return { json: { agent: found.agent, name, content }, text: content.replace(/\n$/, "") };
    }),
  );
}
