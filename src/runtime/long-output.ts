// Long tool output reaches the model a page at a time.
import { z } from "zod";
import type { Step } from "../core/step.js";
import type { Tool } from "../core/tool.js";
import { findPassages, splitPages } from "../tools/pages.js";

const PAGE_LENGTH = 16_000;
const MAX_PASSAGES = 25;

/** Leaves room for a page's own footer, so that a page is never paged again. */
export function firstPage(output: string, callId: string): string {
  return output.length <= PAGE_LENGTH + 500 ? output : page(splitPages(output, PAGE_LENGTH), 1, callId);
}

function page(pages: readonly string[], number: number, callId: string): string {
  const more = `For more, call read_more with id ${JSON.stringify(callId)} and a page number or text to find.`;
  return `${pages[number - 1]}\n[Page ${number} of ${pages.length}.${number < pages.length ? ` ${more}` : ""}]`;
}

const schema = z.strictObject({
  id: z.string().describe("The id given at the end of the output's page."),
  page: z.int().positive().optional(),
  find: z.string().trim().min(1).max(200).optional().describe("Text to look for in all pages, in any letter case."),
});

export function readMoreTool(steps: () => readonly Step[]): Tool<z.output<typeof schema>> {
  return {
    name: "read_more",
    description:
      "Reads another page of a tool's output that was too long to show at once, or searches all of its pages.",
    schema,
    execute({ id, page: number = 2, find }) {
      const step = steps().findLast((each) => each.type === "tool" && each.callId === id);
      if (step?.type !== "tool") throw new Error(`No output has the id "${id}". Run its tool again.`);
      const pages = splitPages(step.output, PAGE_LENGTH);
      if (find !== undefined) return findPassages(pages, find, MAX_PASSAGES) || `"${find}" is not in that output.`;
      if (number > pages.length) throw new Error(`That output has only ${pages.length} pages.`);
      return page(pages, number, id);
    },
  };
}
