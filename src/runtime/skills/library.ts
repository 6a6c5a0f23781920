// Finds skills, and reads what is in their folders and nothing outside them.
import { readdir, realpath, stat } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, relative, resolve, sep } from "node:path";
import type { Environment } from "../../core/environment.js";
import { AgonError } from "../../core/errors.js";
import type { Attachment } from "../../core/task.js";
import { contextText } from "../../providers/prompt.js";
import type { SkillSettings } from "./settings.js";
import { readSkill, type Skill, type SkillDiagnostic } from "./skill.js";

const USER_FOLDERS = [".agon/skills", ".agents/skills"];
const PROJECT_FOLDERS = ["skills", ".agents/skills"];
const NOT_SEARCHED = /^(node_modules|__pycache__|\.git|\.venv)$/;
const MAX_DEPTH = 5;
const MAX_RESOURCES = 500;
const LISTED_RESOURCES = 100;

export interface Skills {
  /** By name. */
  readonly skills: readonly Skill[];
  readonly diagnostics: readonly SkillDiagnostic[];
  /** `resources` are the other files in its folder, by their path from there. */
  show(name: string): Promise<Skill & { readonly resources: readonly Attachment[] }>;
  /** What a model gets when it activates the skill. */
  activate(name: string): Promise<string>;
}

export async function findSkills(
  settings: SkillSettings,
  folder: string | undefined,
  env: Environment,
): Promise<Skills> {
  const home = env.HOME ?? env.USERPROFILE ?? homedir();
  const named = settings.dirs.map((dir) =>
    resolve(
      folder ?? ".",
      dir.replace(/^~(?=$|[\\/])/, () => home),
    ),
  );
  const project = folder === undefined ? [] : PROJECT_FOLDERS.map((dir) => join(folder, dir));
  const user = folder === undefined ? [] : USER_FOLDERS.map((dir) => join(home, dir));
  const diagnostics: SkillDiagnostic[] = [];
  const byName = new Map<string, Skill>();
  const seen = new Set<string>();

  for (const root of named) {
    if ((await stat(root).catch(() => undefined))?.isDirectory()) continue;
    diagnostics.push({
      severity: "error",
      code: "missing_folder",
      path: root,
      message: "There is no such folder. Check the path.",
    });
  }
  for (const root of [...named, ...(settings.trustProject ? project : []), ...user]) {
    for (const path of await skillFiles(root, seen)) {
      const { skill, diagnostics: own } = await readSkill(path);
      const first = skill && byName.get(skill.name);
      if (first)
        diagnostics.push({
          severity: "warning",
          code: "name_collision",
          path,
          message: `"${first.name}" is already the name of ${first.path}, which is used instead. Rename one.`,
        });
      else diagnostics.push(...own);
      if (skill && !first) byName.set(skill.name, skill);
    }
  }
  // Whatever was trusted has been seen by now.
  for (const root of project) {
    for (const path of await skillFiles(root, seen)) {
      diagnostics.push({
        severity: "warning",
        code: "untrusted",
        path,
        message:
          'A project\'s skills are not loaded. Read it, then set "skills: { trust_project: true }" in agon.yaml.',
      });
    }
  }

  const skills = [...byName.values()].sort((a, b) => a.name.localeCompare(b.name));
  const show: Skills["show"] = async (name) => {
    const skill = byName.get(name) ?? skills.find((each) => each.name.toLowerCase() === name.trim().toLowerCase());
    if (skill) return { ...skill, resources: await resourcesOf(skill) };
    const known = skills.length > 0 ? `Use one of: ${skills.map((each) => each.name).join(", ")}.` : "None is loaded.";
    const leftOut = diagnostics.some(({ severity, code }) => severity === "error" || code === "untrusted");
    const advice = leftOut ? " Some were left out, and agon skill doctor says why." : "";
    throw new AgonError("not_found", `There is no skill "${name}". ${known}${advice}`);
  };
  return { skills, diagnostics, show, activate: async (name) => activation(await show(name)) };
}

function activation({ name, instructions, resources }: Awaited<ReturnType<Skills["show"]>>): string {
  const more = resources.length > LISTED_RESOURCES ? [`and ${resources.length - LISTED_RESOURCES} more`] : [];
  const listing = [...resources.slice(0, LISTED_RESOURCES).map((file) => file.name), ...more]
    .map((line) => `- ${line}`)
    .join("\n");
  const files = listing && `Its files, for read_skill_file and run_skill_script:\n${listing}`;
  return contextText({ type: "skill", source: name, text: [instructions, files].filter(Boolean).join("\n\n") });
}

/** A folder of skills may link to them, so links are followed here, each place once. */
async function skillFiles(folder: string, seen: Set<string>, depth = 0): Promise<string[]> {
  const real = await realpath(folder).catch(() => undefined);
  if (real === undefined || seen.has(real)) return [];
  seen.add(real);
  const entries = (await readdir(folder, { withFileTypes: true }).catch(() => [])).sort((a, b) =>
    a.name.localeCompare(b.name),
  );
  const own = entries.find(({ name }) => name.toLowerCase() === "skill.md");
  if (own) return [join(folder, own.name)];
  const files: string[] = [];
  for (const entry of depth < MAX_DEPTH ? entries : []) {
    if (!entry.isFile() && !NOT_SEARCHED.test(entry.name))
      files.push(...(await skillFiles(join(folder, entry.name), seen, depth + 1)));
  }
  return files;
}

/** Only what is listed here can be read or run, so no path that a model writes is ever opened. */
async function resourcesOf({ path: own }: Skill): Promise<Attachment[]> {
  const root = await realpath(dirname(own));
  const resources: Attachment[] = [];
  const folders = [root];
  for (const folder of folders) {
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      if (entry.name.startsWith(".") || NOT_SEARCHED.test(entry.name) || resources.length >= MAX_RESOURCES) continue;
      const listed = join(folder, entry.name);
      if (entry.isDirectory()) folders.push(listed);
      const path = await realpath(listed).catch(() => "");
      const name = relative(root, listed).split(sep).join("/");
      if (path.startsWith(root + sep) && name.toLowerCase() !== "skill.md" && (await stat(path)).isFile())
        resources.push({ name, path });
    }
  }
  return resources.sort((a, b) => a.name.localeCompare(b.name));
}
