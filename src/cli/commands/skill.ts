import { resolve } from "node:path";
import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import type { Skills } from "../../index.js";
import { repeated } from "../flags.js";
import { type Output, WITHOUT_AGENTS, withAgon } from "../session.js";
import { brief, plural, table } from "../text.js";

export function define(parent: Command): void {
  parent.option("--dir <dir>", "also load the skills in this folder, and trust them; may be repeated", repeated);
  const add = (
    usage: string,
    description: string,
    work: (skills: Skills, name: string) => Promise<Output> | Output,
  ): void => {
    const command = parent.command(usage).description(description);
    command.action(() => {
      const skillDirs = parent.opts<{ dir?: string[] }>().dir?.map((dir) => resolve(dir));
      return withAgon(command, { ...WITHOUT_AGENTS, skillDirs }, async (agon) =>
        work(await agon.skills(), command.args[0] ?? ""),
      );
    });
  };

  add("list", "list the skills", ({ skills, diagnostics }) => {
    const rows = skills.map(({ name, description }) => [name, brief(description, 100)]);
    const text =
      rows.length > 0
        ? table(["Skill", "Description"], rows)
        : "There are no skills. Put one in ~/.agents/skills, or give --dir.";
    return {
      json: toWire({ skills: skills.map(({ instructions: _, ...skill }) => skill), diagnostics }),
      text:
        diagnostics.length > 0
          ? `${text}\n\n${plural(diagnostics.length, "diagnostic")}: see agon skill doctor.`
          : text,
    };
  });

  add("show <name>", "show a skill and its files", async ({ show }, name) => {
    const { resources, ...skill } = await show(name);
    const files = resources.map((file) => file.name);
    const text = [
      `${skill.name} (${skill.path})`,
      skill.description,
      skill.instructions,
      files.length > 0 && `Files:\n${files.join("\n")}`,
    ];
    return { json: toWire({ ...skill, resources: files }), text: text.filter(Boolean).join("\n\n") };
  });

  add("activate <name>", "print what a model gets when it activates a skill", async ({ activate }, name) => {
    const content = await activate(name);
    return { json: { name, content }, text: content };
  });

  add("doctor", "explain what is wrong with any skill", ({ skills, diagnostics }) => {
    const lines = diagnostics.map(({ severity, code, path, message }) => `${severity} ${code} ${path}\n  ${message}`);
    return {
      json: toWire({ skills: skills.map(({ name, path }) => ({ name, path })), diagnostics }),
      text: [
        ...lines,
        `${plural(skills.length, "skill")} loaded, with ${plural(diagnostics.length, "diagnostic")}.`,
      ].join("\n"),
      failed: diagnostics.some(({ severity }) => severity === "error"),
    };
  });
}
