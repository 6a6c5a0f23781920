import { stat } from "node:fs/promises";
import type { Attachment } from "../core/task.js";
import { LimitError, MB, type NamedBytes } from "./allowance.js";
import type { FileLimits } from "./limits.js";
import { readBytes } from "./text.js";

/** Reads a file within the size limit. Errors give its name, never its path. */
export async function loadFile({ name, path }: Attachment, { maxFileMb }: FileLimits): Promise<NamedBytes> {
  // `readBytes` reports a file that is missing.
  const size = (await stat(path).catch(() => undefined))?.size ?? 0;
  if (size > maxFileMb * MB) throw new LimitError(`${name} is larger than the limit of ${maxFileMb} MB`, "max_file_mb");
  return { name, bytes: await readBytes(path, maxFileMb * MB, name) };
}
