import { extname, posix } from "node:path";
import { z } from "zod";
import type { FileContent } from "../../core/agent.js";
import { AgonError } from "../../core/errors.js";
import type { Attachment } from "../../core/task.js";
import { defineTool, type Tool, type ToolContext } from "../../core/tool.js";
import { readText } from "../../formats/text.js";
import type { SandboxLimits } from "../../tools/sandbox/limits.js";
import { openSandbox } from "../../tools/sandbox/sandbox.js";
import type { Skills } from "./library.js";

const CATALOGUE = { skills: 50, descriptionLength: 300 };
const LANGUAGES = new Map<string, "python" | "javascript">([
  [".py", "python"],
  [".js", "javascript"],
  [".mjs", "javascript"],
]);

export interface SkillToolOptions {
  /** The only skills that the agent may use. Default: all. */
  readonly only?: readonly string[];
  readonly sandbox: SandboxLimits;
  readFile(file: Attachment, context: ToolContext): Promise<FileContent>;
}

/** A skill's `allowed-tools` is never read: an agent has the tools of its own definition, and these. */
export async function skillTools(
  library: Skills,
  { only, sandbox: limits, readFile }: SkillToolOptions,
): Promise<Tool[]> {
  const skills = only ? await Promise.all(only.map(library.show)) : library.skills;
  if (skills.length === 0) return [];
  const name = z.string().describe("The skill's name.");
  const path = z.string().describe("As the skill lists it, such as references/guide.md.");
  const listing = (some: typeof skills, length: number): string =>
    some.map((skill) => `- ${skill.name}: ${skill.description.replace(/\s+/g, " ").slice(0, length)}`).join("\n");

  function open(wanted: string): ReturnType<Skills["show"]> {
    const skill = skills.find((each) => each.name.toLowerCase() === wanted.trim().toLowerCase());
    if (skill) return library.show(skill.name);
    throw new AgonError("not_found", `There is no skill "${wanted}". Call list_skills.`);
  }

  async function locate(
    skill: string,
    wanted: string,
  ): Promise<{ file: Attachment; resources: readonly Attachment[] }> {
    const { resources } = await open(skill);
    const file = resources.find((each) => each.name === posix.normalize(wanted.replaceAll("\\", "/")));
    if (file) return { file, resources };
    throw new AgonError("not_found", `That skill has no file "${wanted}". Use a path from its list.`);
  }

  return [
    defineTool({
      name: "list_skills",
      description: "Lists the skills with their whole descriptions.",
      schema: z.object({}),
      execute: () => listing(skills, Number.POSITIVE_INFINITY),
    }),
    defineTool({
      name: "activate_skill",
      description:
        "Loads a skill: instructions and files for one kind of task. Activate one that fits before you start.",
      schema: z.object({ name }),
      brief() {
        const more =
          skills.length > CATALOGUE.skills ? `\nlist_skills has ${skills.length - CATALOGUE.skills} more.` : "";
        return [
          {
            type: "catalogue",
            source: "skills",
            text: listing(skills.slice(0, CATALOGUE.skills), CATALOGUE.descriptionLength) + more,
          },
        ];
      },
      async execute(args, context) {
        const { name: skill } = await open(args.name);
        const text = await library.activate(skill);
        const claimed = await context.resource("skills", async () => new Set<string>());
        const heading = text.slice(0, text.indexOf("\n"));
        const active =
          claimed.has(skill) ||
          context.shown().some(({ role, content }) => role === "tool" && String(content).startsWith(heading));
        // Two calls of one turn cannot see each other's results. Later ones can, unless paging has left them out.
        claimed.add(skill);
        setImmediate(() => claimed.delete(skill));
        return active ? `The skill ${skill} is already active. Its instructions are above.` : text;
      },
    }),
    defineTool({
      name: "read_skill_file",
      description: "Reads one of a skill's files.",
      schema: z.object({ name, path }),
      async execute(args, context) {
        const { text, images } = await readFile((await locate(args.name, args.path)).file, context);
        for (const image of images) context.showImage(image);
        return text;
      },
    }),
    defineTool({
      name: "run_skill_script",
      description:
        "Runs a skill's Python or JavaScript script in a sandbox that has only the standard library. The skill's files are under skill/, and the task's attachments are in the working folder.",
      schema: z.object({ name, path, args: z.array(z.string()).default([]) }),
      async execute({ name: skill, path: wanted, args }, { task, signal }) {
        const { file, resources } = await locate(skill, wanted);
        const language = LANGUAGES.get(extname(file.name).toLowerCase());
        if (!language)
          throw new AgonError(
            "tool_failed",
            "Only Python and JavaScript can be run. Read the script, and do what it does with your tools.",
          );
        const files = [...task.attachments, ...resources.map((each) => ({ ...each, name: `skill/${each.name}` }))];
        const code = await launcher(language, file, args);
        const sandbox = await openSandbox(language, { files, limits, signal });
        const result = await sandbox.run(code).finally(() => sandbox.close());
        if (result.outcome !== "ok") throw new AgonError("tool_failed", result.output + result.error);
        return result.output + (result.value ?? "");
      },
    }),
  ];
}

/** A JSON array of strings is the same list in both languages. */
async function launcher(language: "python" | "javascript", file: Attachment, args: readonly string[]): Promise<string> {
  const script = `skill/${file.name}`;
  if (language === "javascript") {
    const source = (await readText(file.path)).replace(/^#!.*/, "");
    return `globalThis.process = { argv: ${JSON.stringify(["node", script, ...args])} }; ${source}`;
  }
  return `import runpy, sys
sys.argv = ${JSON.stringify([script, ...args])}
sys.path[:0] = ${JSON.stringify([posix.dirname(script), "skill"])}
runpy.run_path(sys.argv[0], run_name="__main__")
None`;
}
