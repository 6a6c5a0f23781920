import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import type { ReadOptions } from "../../formats/documents/document.js";
import { WITHOUT_AGENTS, withAgon } from "../session.js";

type Flags = Pick<ReadOptions, "member" | "raw" | "encoding">;

export function define(command: Command): void {
  command
    .argument("<file>", "a text, table, document, archive, image or recording")
    .option("--member <path>", "read only this member of a zip archive")
    .option("--raw", "print text as it is, even if it is invalid CSV, JSON, YAML or XML")
    .option("--encoding <name>", "the code page of text that is not Unicode (default: a guess)");
  command.action((file: string, flags: Flags) =>
    withAgon(command, WITHOUT_AGENTS, async (agon) => {
      const content = await agon.readFile(file, flags);
      return { json: toWire(content), text: content.text.replace(/\n$/, "") };
    }),
  );
}
