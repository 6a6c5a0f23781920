import { z } from "zod";
import { AgonError } from "../../core/errors.js";
import { wordsOf } from "../../core/terms.js";
import { validate } from "../../core/validate.js";
import { markdownLines } from "../../formats/markdown-lines.js";
import { readText } from "../../formats/text.js";
import { parseYaml } from "../../formats/yaml.js";
import { orderOf } from "../../graph/order.js";
import { type Item, itemSchema } from "./items.js";

const SETTINGS = Object.keys(itemSchema.shape).filter((key) => !["task", "details", "done"].includes(key));
const BULLET = /^\s*(?:[-*+•]|\d+[.)])\s+(?:\[([\sxX-]?)\](?!\()\s*)?(.*)$/;
const STRUCK = /^~~[^~]+~~$/;
const SETTING = new RegExp(`^[*_]*(${SETTINGS.join("|")}|depends on)[*_]*\\s*:[*_]*\\s*(.*)$`, "i");
const keyOf = (written: string): string => written.toLowerCase().replace("depends on", "needs");
const A_LIST = "write a list, with - before each task";

interface Entry {
  readonly fields: Record<string, unknown>;
  where(key?: PropertyKey): string;
}

export async function readBacklog(file: string): Promise<Item[]> {
  const source = await readText(file);
  const entries = /\.(ya?ml|json)$/i.test(file) ? yamlEntries(source, file) : markdownEntries(source, file);
  if (entries.length === 0)
    throw new AgonError("invalid_file", `${file}:1: there are no tasks. Write one on each line, as "- [ ] Do this".`);
  const items: Item[] = [];
  for (const { fields, where } of entries) {
    if (!("task" in fields))
      throw new AgonError(
        "invalid_file",
        `${where()}: this entry has no "task". Add one, or if it is a text with a colon, put it in quotation marks.`,
      );
    const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null && value !== ""));
    const item = validate(itemSchema, given, "invalid_file", ({ path }) => where(path[0]));
    const stem = wordsOf(item.task).slice(0, 5).join("-") || "task";
    let id = item.id ?? stem;
    for (let copy = 2; item.id === undefined && items.some((other) => other.id === id); copy++) id = `${stem}-${copy}`;
    items.push({ ...item, id, where: where() });
  }
  const ordered = orderOf(items);
  if ("order" in ordered) return items;
  const message = ordered.message.replace(/(?<=^two |which is not a )node/, "task");
  throw new AgonError("invalid_file", `${items[ordered.index]?.where}: ${message}`);
}

function yamlEntries(source: string, file: string): Entry[] {
  const entry = z.union(
    [z.string().transform((task) => ({ task })), z.record(z.string(), z.unknown())],
    'write a text, or "task:" and its settings',
  );
  const list = z.array(entry, A_LIST);
  const { value, where } = parseYaml(
    source,
    file,
    z.union([list, z.strictObject({ tasks: list.default([]) })], A_LIST),
  );
  const [tasks, root] = Array.isArray(value) ? [value, []] : [value.tasks, ["tasks"]];
  return tasks.map((fields, index) => ({ fields, where: (key) => where([...root, index, ...(key ? [key] : [])]) }));
}

/** Each outermost bullet is a task. What is indented under it are its settings and its details. */
function markdownEntries(source: string, file: string): Entry[] {
  const entries: Entry[] = [];
  let current: { fields: Record<string, unknown>; lines: Map<unknown, number>; indent: number } | undefined;
  for (const { number, text: line, isCode } of markdownLines(source)) {
    const [, box = "", text] = (isCode ? null : BULLET.exec(line)) ?? [];
    const indent = /^\s*/.exec(line)?.[0].replaceAll("\t", "    ").length ?? 0;
    if (current && (indent > current.indent || line.trim() === "")) {
      const [, key, value] = (isCode ? null : SETTING.exec((text ?? line).trim())) ?? [];
      if (key) current.lines.set(keyOf(key), number);
      if (key) current.fields[keyOf(key)] = value;
      else current.fields.details = `${current.fields.details ?? ""}${line.replace(/^(\t| {1,2})/, "")}\n`;
    } else if (text) {
      const lines = new Map<unknown, number>();
      const fields = withSettings(text);
      const done = box.trim() !== "" || STRUCK.test(fields.task?.trim() ?? "");
      current = { fields: { ...fields, done }, lines, indent };
      entries.push({ fields: current.fields, where: (key) => `${file}:${lines.get(key) ?? number}` });
    } else current = undefined;
  }
  return entries;
}

/** A task's line may end with settings in brackets: `(priority: high, effort: 2)`. */
function withSettings(line: string): Record<string, string> {
  const [, task = line, inside = ""] = /^(.*\S)\s*\(([^()]*)\)\s*$/.exec(line) ?? [];
  const settings = inside.split(/[,;](?=[\w\s]+:)/).map((part) => SETTING.exec(part.trim()));
  if (settings.some((setting) => !setting)) return { task: line };
  return { task, ...Object.fromEntries(settings.map((setting) => [keyOf(setting?.[1] ?? ""), setting?.[2]])) };
}
