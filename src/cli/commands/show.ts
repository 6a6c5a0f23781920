import type { Command } from "commander";
import { recordToWire } from "../../core/wire.js";
import { WITHOUT_AGENTS, withAgon } from "../session.js";
import { recordView } from "../views/record.js";

export function define(command: Command): void {
  command.argument("<id>", "the task's id");
  command.action((id: string) =>
    withAgon(command, WITHOUT_AGENTS, async (agon) => {
      const record = await agon.task(id);
      return { json: recordToWire(record), text: `${record.input}\n\nAnswer: ${recordView(record, true)}` };
    }),
  );
}
