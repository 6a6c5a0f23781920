import { readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { AgonError } from "../../src/plugin.js";

export const SPLITS = ["validation", "test"] as const;
export type Split = (typeof SPLITS)[number];

/** In order of preference. */
const TASK_FILES = ["parquet", "jsonl", "csv", "tsv", "xlsx", "xls"].map((type) => `metadata.${type}`);
const HOW_TO_GET = "To get GAIA, run: agon gaia download";

export interface TaskFile {
  readonly file: string;
  /** Where the attachments and `runs` are. */
  readonly folder: string;
  /** Set when the folder is named as one of GAIA's splits. */
  readonly split: Split | null;
}

export const isFile = (path: string): boolean => kindOf(path) === "file";

export function kindOf(path: string): "file" | "folder" | undefined {
  try {
    return statSync(path).isDirectory() ? "folder" : "file";
  } catch {
    return undefined;
  }
}

function taskFileIn(folder: string): string | undefined {
  const names = kindOf(folder) === "folder" ? readdirSync(folder) : [];
  const [name] = TASK_FILES.flatMap((wanted) => names.filter((each) => each.toLowerCase() === wanted));
  return name && join(folder, name);
}

/** `path` is a file of tasks, a folder that holds one, or the root of a dataset with a folder for each split. */
export function locateTasks(path: string, wanted: Split | undefined): TaskFile {
  const kind = kindOf(path);
  if (!kind) {
    throw new AgonError(
      "invalid_file",
      `There is no ${extname(path) ? "file" : "folder"} ${path}. Give a file of tasks, or a folder that holds a metadata.jsonl. ${HOW_TO_GET}`,
    );
  }
  const name = wanted ?? "validation";
  const nested = [join(path, "2023", name), join(path, name)];
  const [file] =
    kind === "file"
      ? [path]
      : (wanted ? [...nested, path] : [path, ...nested]).flatMap((folder) => taskFileIn(folder) ?? []);
  if (!file) {
    throw new AgonError(
      "invalid_file",
      `${path} has no metadata.jsonl, metadata.parquet or 2023/${name} folder. For tasks of your own, give the path of their file. ${HOW_TO_GET}`,
    );
  }
  const folder = dirname(file);
  const split = SPLITS.find((each) => each === basename(resolve(folder))) ?? null;
  if (wanted && split !== wanted) {
    throw new AgonError(
      "invalid_input",
      `${path} has no ${wanted} split. Give the folder that holds 2023/${wanted}, or drop --split.`,
    );
  }
  return { file, folder, split };
}
