import type { Command } from "commander";
import type { Counts } from "../../store/transfer/format.js";
import { databaseOf } from "../database.js";
import { print } from "../session.js";
import { plural } from "../text.js";

const summary = ({ tasks = 0, submissions = 0 }: Counts): string =>
  `${plural(tasks, "task")} and ${plural(submissions, "submission")}`;

export function define(parent: Command): void {
  const save = parent
    .command("export")
    .description("write all that the database holds to a file")
    .argument("<file>", "a new file");
  save.action(async (file: string) => {
    const rows = await (await import("../../store/transfer/export.js")).exportArena(databaseOf(save), file);
    print(save, { json: { file, rows }, text: `Exported the arena, with ${summary(rows)}, to ${file}.` });
  });

  const load = parent
    .command("import")
    .description("fill an empty database from an export")
    .argument("<file>", 'what "agon db export" wrote');
  load.action(async (file: string) => {
    const rows = await (await import("../../store/transfer/import.js")).importArena(databaseOf(load), file);
    print(load, { json: { file, rows }, text: `Imported the arena, with ${summary(rows)}, from ${file}.` });
  });
}
