import { z } from "zod";
import type { FileContent } from "../core/agent.js";
import { AgonError } from "../core/errors.js";
import type { Attachment } from "../core/task.js";
import type { Tool, ToolContext } from "../core/tool.js";
import type { ReadOptions } from "../formats/documents/document.js";

const schema = z.object({
  name: z.string().nullish().describe("The attachment's name. Leave it out when there is only one."),
  member: z.string().nullish().describe("In a zip archive, the path of the one member to read."),
  raw: z.boolean().nullish().describe("Give a text file exactly as it is, even if it is invalid CSV, JSON or XML."),
  encoding: z.string().nullish().describe("The code page of a text file that reads wrongly, such as windows-1251."),
});

export function createReadFileTool(
  readFile: (file: Attachment, context: ToolContext, options: ReadOptions) => Promise<FileContent>,
): Tool<z.output<typeof schema>> {
  return {
    name: "read_file",
    description:
      "Reads a file attached to the task: text, code, CSV, JSON, YAML, XML, spreadsheets (every sheet, with cell " +
      "addresses and fill colours), PDF, docx, pptx and zip archives. Images are shown to you, and audio " +
      "is transcribed where that is set up.",
    schema,
    async execute({ name, member, raw, encoding }, context) {
      const attachment = pickAttachment(context.task.attachments, name);
      // Models fill in the arguments that they do not need with null or an empty string.
      const { text, images } = await readFile(attachment, context, {
        member: member || undefined,
        raw: raw ?? false,
        encoding: encoding || undefined,
      });
      for (const image of images) context.showImage(image);
      return text;
    },
  };
}

function pickAttachment(attachments: readonly Attachment[], name: string | null | undefined): Attachment {
  const [first] = attachments;
  if (!first) throw new AgonError("not_found", "This task has no attachment. Answer without one.");
  if (!name && attachments.length === 1) return first;
  const plain = (text: string): string => text.normalize().toLowerCase().split(/[\\/]/).at(-1) ?? "";
  const found =
    attachments.find((file) => file.name === name) ??
    attachments.find((file) => plain(file.name) === plain(name ?? ""));
  if (found) return found;
  const problem = name ? "No attachment has that name" : "This task has several attachments";
  throw new AgonError("not_found", `${problem}. Set "name" to one of: ${attachments.map((a) => a.name).join(", ")}.`);
}
