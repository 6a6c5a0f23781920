import { posix } from "node:path";
import { messageOf } from "../../core/errors.js";
import type { Attachment } from "../../core/task.js";
import { readBytes } from "../../formats/text.js";
import type { GuestFile } from "./guest/protocol.js";

/** A file that cannot be copied gets a note, so that a large video does not keep the model from running any code. */
export async function copyAttachments(
  attachments: readonly Attachment[],
  maxMb: number,
): Promise<{ files: GuestFile[]; notes: string[] }> {
  const files: GuestFile[] = [];
  const notes: string[] = [];
  for (const { name: given, path } of attachments) {
    const plain = posix.resolve("/", given).slice(1) || "attachment";
    let name = plain;
    for (let copy = 2; files.some((file) => clash(file.name, name)); copy++) name = `${copy}-${plain}`;
    try {
      files.push({ name, bytes: await readBytes(path, maxMb * 2 ** 20, given) });
      if (name !== given) notes.push(`The attachment ${given} is named ${name} here.`);
    } catch (error) {
      notes.push(`${messageOf(error)} It is not in the sandbox.`);
    }
  }
  return { files, notes };
}

const clash = (a: string, b: string): boolean => a === b || a.startsWith(`${b}/`) || b.startsWith(`${a}/`);
