import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { type ReadOptions, readDocument } from "../../tools/files/document.js";
import { print } from "../session.js";

type Flags = Pick<ReadOptions, "member" | "raw" | "encoding">;

export function define(command: Command): void {
  command
    .argument("<file>", "a text, table, document, archive, image or recording")
    .option("--member <path>", "read only this member of a zip archive")
    .option("--raw", "print text as it is, even if it is invalid CSV, JSON, YAML or XML")
    .option("--encoding <name>", "the code page of text that is not Unicode (default: a guess)");
  command.action(async (file: string, flags: Flags) => {
    const document = await readDocument(file, flags);
    print(command, { json: toWire(document), text: document.text.replace(/\n$/, "") });
  });
}
