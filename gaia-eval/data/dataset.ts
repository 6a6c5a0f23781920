import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { AgonError } from "../../src/plugin.js";
import { Fields } from "./fields.js";
import { isFile, type TaskFile } from "./locate.js";
import { COLUMNS, isTable, readRows } from "./rows.js";

/** Stands for a hidden answer. The scorer reduces it to nothing, which a blank answer would match. */
export const HIDDEN = "?";
/** A row of GAIA's test split that is no task. */
const PLACEHOLDER_ID = "0-0-0-0-0";
const MAX_QUESTION_LENGTH = 1_000_000;

export interface EvalTask {
  readonly id: string;
  readonly question: string;
  readonly level: number | null;
  readonly domain: string;
  /** The known answer, or null if it is hidden. It never leaves the harness. */
  readonly truth: string | null;
  readonly fileName: string | null;
  /** Where the attachment should be. */
  readonly filePath: string | null;
  /** `file:line`, for messages. */
  readonly source: string;
}

export async function loadTasks(where: TaskFile, encoding?: string): Promise<EvalTask[]> {
  const { file } = where;
  const rows = await readRows(file, encoding);
  const hasIds = rows.some((row) => COLUMNS.id.some((name) => new Fields(file, row).has(name)));
  const seen = new Map<string, number>();
  const tasks = rows.flatMap((row, index) => {
    const fields = new Fields(file, row);
    const id = hasIds ? fields.required(fields.nameOf(COLUMNS.id)).trim() : `task-${index + 1}`;
    fields.claim(id, seen);
    return id === PLACEHOLDER_ID ? [] : [readTask(id, fields, where, `${file}:${row.line}`)];
  });
  if (tasks.length > 0) return tasks;
  const shape = isTable(file) ? "a header with Question and Answer, then a row a task" : "one JSON object a line";
  throw new AgonError("invalid_file", `${file} has no tasks. Write ${shape}.`);
}

function readTask(id: string, fields: Fields, where: TaskFile, source: string): EvalTask {
  const question = fields.required("Question");
  if (question.length > MAX_QUESTION_LENGTH)
    fields.fail(`the question is longer than ${MAX_QUESTION_LENGTH} characters. Put its material in an attachment.`);
  const domain = fields.text("domain")?.trim().toLowerCase() || "general";
  if (!/^\P{Cc}{1,200}$/u.test(domain)) fields.fail(`"domain" must be one line of at most 200 characters.`);
  const answer = fields.required(fields.nameOf(COLUMNS.answer));
  const level = /^\s*level\s*(\d+)\s*$/i.exec(fields.text("Level") ?? "")?.[1];
  const fileName = fields.text(fields.nameOf(COLUMNS.fileName))?.trim() || null;
  return {
    id,
    question,
    level: level ? Number(level) : (fields.amount("Level") ?? null),
    domain,
    truth: answer.trim() === HIDDEN ? null : answer,
    fileName,
    filePath: fileName && attachmentPath(fileName, fields, where),
    source,
  };
}

function attachmentPath(fileName: string, fields: Fields, { file, folder, split }: TaskFile): string {
  const within = (root: string, name: string): string => {
    const path = resolve(root, name);
    const inside = relative(root, path);
    const holdsAnswers = path === resolve(file) || /(^|[\\/])metadata\.(\w+\.)?(jsonl|parquet)$/i.test(inside);
    if (inside.split(sep)[0] !== ".." && !isAbsolute(inside) && !holdsAnswers) return path;
    return fields.fail(
      `"${name}" cannot be an attachment. It must be a file inside ${root}, and not the list of answers.`,
    );
  };
  const beside = within(folder, fileName);
  const fromRoot = fields.text("file_path")?.trim();
  if (!fromRoot || isFile(beside)) return beside;
  return within(split && fromRoot.startsWith("2023/") ? join(folder, "..", "..") : folder, fromRoot);
}

/** Fails before anything is spent if an attachment is not there. */
export function checkAttachments(tasks: readonly EvalTask[]): void {
  const missing = tasks.filter(({ filePath }) => filePath && !isFile(filePath));
  const [first] = missing;
  if (!first) return;
  const others = missing.length > 1 ? `, and so are ${missing.length - 1} more` : "";
  throw new AgonError(
    "invalid_file",
    `${first.source}: the attachment ${first.fileName} is missing${others}. Put it beside the task list.`,
  );
}

/** A spreadsheet writes numbers as they are shown, and GAIA's rule takes an answer with a comma for a list. */
export function doubtsAboutAnswers(tasks: readonly EvalTask[], file: string): string[] {
  const formatted =
    /^-?(\d+,\d+|\d{1,3}([,.' \u00a0\u202f]\d{3})+[,.]\d+|\d{1,3}([,' \u00a0\u202f]\d{3})+|\p{Sc} ?[\d,.]+|[\d,.]+ ?[%\p{Sc}]|\d\.\d+E\+\d\d)$/u;
  const doubtful = isTable(file) ? tasks.filter(({ truth }) => truth !== null && formatted.test(truth)) : [];
  const [first] = doubtful;
  if (!first) return [];
  const others = doubtful.length > 1 ? `, like ${doubtful.length - 1} more,` : "";
  return [
    `${first.source}: the answer "${first.truth}"${others} looks like a formatted number, and the plain number may not match it. If it is one, write it as 1234.5.`,
  ];
}
