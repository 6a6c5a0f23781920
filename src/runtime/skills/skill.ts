// Reads one SKILL.md. Published skills bend the convention, so whatever can be understood is loaded, with a warning.
import { basename, dirname } from "node:path";
import { parse } from "yaml";
import { messageOf } from "../../core/errors.js";
import { splitFrontMatter } from "../../formats/front-matter.js";
import { readText } from "../../formats/text.js";

const KNOWN_FIELDS = ["name", "description", "license", "compatibility", "metadata", "allowed-tools"];
const MAX_LENGTHS = { name: 64, description: 1024, compatibility: 500 };
const CONVENTIONAL_NAME = /^[\p{Ll}\p{Lo}\p{N}]+(-[\p{Ll}\p{Lo}\p{N}]+)*$/u;

export interface Skill {
  readonly name: string;
  readonly description: string;
  /** Its SKILL.md. */
  readonly path: string;
  readonly instructions: string;
}

export interface SkillDiagnostic {
  /** A skill with an error is not loaded. */
  readonly severity: "warning" | "error";
  readonly code: string;
  readonly path: string;
  readonly message: string;
}

type Report = (code: string, message: string) => void;

export async function readSkill(path: string): Promise<{ skill?: Skill; diagnostics: SkillDiagnostic[] }> {
  const diagnostics: SkillDiagnostic[] = [];
  const warn: Report = (code, message) => diagnostics.push({ severity: "warning", code, path, message });
  const refuse = (code: string, message: string): { diagnostics: SkillDiagnostic[] } => ({
    diagnostics: [{ severity: "error", code, path, message }],
  });

  let parts: ReturnType<typeof splitFrontMatter>;
  try {
    parts = splitFrontMatter(await readText(path, { encoding: "guess" }));
  } catch (error) {
    return refuse("unreadable", messageOf(error));
  }
  if (!parts) return refuse("missing_front_matter", "Start it with a name and a description between two lines of ---.");
  const fields = fieldsOf(parts.yaml, warn);
  if (!fields)
    return refuse("invalid_front_matter", "Its front matter is not valid YAML. Put each value in quotation marks.");

  const text = (key: string): string =>
    [fields[key] ?? []]
      .flat()
      .filter((value) => typeof value !== "object")
      .join(" ")
      .trim();
  const folder = basename(dirname(path));
  const name = text("name").replace(/\s+/g, " ") || folder;
  if (!text("description"))
    return refuse("missing_description", "Add a description, by which a model knows when to use it.");
  if (!text("name")) warn("missing_name", `It has no name, so it is called "${folder}" after its folder.`);
  else if (!CONVENTIONAL_NAME.test(name))
    warn("unusual_name", "By convention a name has only lower-case letters, digits and single hyphens.");
  else if (name !== folder) warn("name_mismatch", `It is named "${name}", but its folder is "${folder}".`);
  for (const [key, max] of Object.entries(MAX_LENGTHS)) {
    if (text(key).length > max)
      warn("field_too_long", `Its ${key} has ${text(key).length} characters, and the convention allows ${max}.`);
  }
  const unknown = Object.keys(fields).filter((key) => !KNOWN_FIELDS.includes(key));
  if (unknown.length > 0) warn("unknown_field", `These fields are ignored: ${unknown.join(", ")}.`);
  return { skill: { name, description: text("description"), path, instructions: parts.body }, diagnostics };
}

function fieldsOf(yaml: string, warn: Report): Record<string, unknown> | undefined {
  const attempt = (source: string): Record<string, unknown> | undefined => {
    try {
      const value: unknown = parse(source, { logLevel: "error", uniqueKeys: false }) ?? {};
      return typeof value === "object" && !Array.isArray(value) ? { ...value } : undefined;
    } catch {
      return undefined;
    }
  };
  const strict = attempt(yaml);
  if (strict) return strict;
  // The usual mistake is a colon or a bracket in a value without quotation marks.
  const quoted = yaml.replace(
    /^([\w-]+):[ \t]+(?![|>][+-]?\s*$|"[^"]*"\s*$)(\S.*(?:\n[ \t]+\S.*)*)/gm,
    (_, key: string, value: string) => `${key}: ${JSON.stringify(value.replace(/\s+/g, " ").trim())}`,
  );
  const lenient = attempt(quoted);
  if (lenient)
    warn(
      "invalid_yaml",
      "Its front matter is not valid YAML, and its values were read as plain text. Put them in quotation marks.",
    );
  return lenient;
}
