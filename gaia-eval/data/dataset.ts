import { statSync } from "node:fs";
import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { AgonError, readJsonLines } from "agon-arena";
import { Fields } from "./fields.js";

export interface EvalTask {
  readonly id: string;
  readonly question: string;
  readonly level: number | null;
  readonly domain: string;
  /** The known answer. It never leaves the harness. */
  readonly truth: string;
  readonly fileName: string | null;
  /** Where the attachment should be. */
  readonly filePath: string | null;
  /** `file:line`, for messages. */
  readonly source: string;
}

/** Reads a folder in GAIA's layout. */
export async function loadTasks(folder: string): Promise<EvalTask[]> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new AgonError("invalid_file", `There is no folder ${folder}. Give a folder that holds a metadata.jsonl.`);
  }
  const file = join(folder, "metadata.jsonl");
  const seen = new Map<string, number>();
  const tasks = (await readJsonLines(file)).map((row) => {
    const fields = new Fields(file, row);
    const id = fields.required("task_id").trim();
    fields.claim(id, seen);
    return { id, ...readTask(fields, folder), source: `${file}:${row.line}` };
  });
  if (tasks.length === 0) throw new AgonError("invalid_file", `${file} has no tasks. Write one JSON object a line.`);
  return tasks;
}

function readTask(fields: Fields, folder: string): Omit<EvalTask, "id" | "source"> {
  const fileName = fields.text("file_name")?.trim() || null;
  const filePath = fileName === null ? null : resolve(folder, fileName);
  const inside = relative(folder, filePath ?? folder);
  if (inside.split(sep)[0] === ".." || isAbsolute(inside) || /^metadata\.\w+$/i.test(inside)) {
    fields.fail(
      `"${fileName}" cannot be an attachment. It must be a file inside ${folder}, and not the list of answers.`,
    );
  }
  const domain = fields.text("domain")?.trim().toLowerCase() || "general";
  if (!/^\P{Cc}{1,200}$/u.test(domain)) fields.fail(`"domain" must be one line of at most 200 characters.`);
  return {
    question: fields.required("Question"),
    level: fields.amount("Level") ?? null,
    domain,
    truth: fields.required("Final answer"),
    fileName,
    filePath,
  };
}

/** Fails before anything is spent if an attachment is not there. */
export function checkAttachments(tasks: readonly EvalTask[]): void {
  const missing = tasks.filter(({ filePath }) => filePath && !statSync(filePath, { throwIfNoEntry: false })?.isFile());
  const [first] = missing;
  if (!first) return;
  const others = missing.length > 1 ? `, and so are ${missing.length - 1} more` : "";
  throw new AgonError(
    "invalid_file",
    `${first.source}: the attachment ${first.fileName} is missing${others}. Put it beside the task list.`,
  );
}
