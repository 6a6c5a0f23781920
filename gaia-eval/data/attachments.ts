import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { AgonError } from "../../src/plugin.js";
import type { Fields } from "./fields.js";
import { isFile, type TaskFile } from "./locate.js";
import type { EvalTask } from "./task.js";

export function attachmentPath(fileName: string, fields: Fields, { file, folder, split }: TaskFile): string {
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
