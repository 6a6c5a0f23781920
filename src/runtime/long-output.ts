// Long tool output reaches the model a page at a time.
import { z } from "zod";
import type { Step } from "../core/step.js";
import type { Tool } from "../core/tool.js";
import { sliceWhole } from "../tools/slice.js";

const PAGE_LENGTH = 16_000;
const AROUND_MATCH = 200;
const MAX_MATCHES = 25;

/** Pages end at a line break where there is one near. */
function pagesOf(text: string): string[] {
  const pages: string[] = [];
  for (let start = 0; start < text.length; ) {
    let end = start + PAGE_LENGTH;
    if (end < text.length) {
      const lineEnd = text.slice(start, end).lastIndexOf("\n") + 1;
      if (lineEnd > PAGE_LENGTH / 2) end = start + lineEnd;
      else if (/[\ud800-\udbff]/.test(text.charAt(end - 1))) end -= 1;
    }
    pages.push(text.slice(start, end));
    start = end;
  }
  return pages;
}

/** Leaves room for a page's own footer, so that a page is never paged again. */
export function firstPage(output: string, callId: string): string {
  return output.length <= PAGE_LENGTH + 500 ? output : page(pagesOf(output), 1, callId);
}

function page(pages: readonly string[], number: number, callId: string): string {
  const more = `For more, call read_more with id ${JSON.stringify(callId)} and a page number or text to find.`;
  return `${pages[number - 1]}\n[Page ${number} of ${pages.length}.${number < pages.length ? ` ${more}` : ""}]`;
}

function search(pages: readonly string[], wanted: string): string {
  const text = pages.join("");
  const pattern = new RegExp(wanted.replace(/[.*+?^${}()|[\]\\]/g, "\\$&"), "gi");
  const found = Array.from(text.matchAll(pattern), ({ index }) => index);
  const excerpts = found.slice(0, MAX_MATCHES).map((index) => {
    let end = 0;
    const number =
      1 +
      pages.findIndex(({ length }) => {
        end += length;
        return index < end;
      });
    return `Page ${number}: …${sliceWhole(text, index - AROUND_MATCH, index + wanted.length + AROUND_MATCH)}…`;
  });
  return [
    `Found ${found.length} times${found.length > MAX_MATCHES ? `; these are the first ${MAX_MATCHES}` : ""}.`,
    ...excerpts,
  ].join("\n\n");
}

const schema = z.strictObject({
  id: z.string().describe("The id given at the end of the output's page."),
  page: z.int().positive().optional(),
  find: z.string().min(1).max(200).optional().describe("Text to look for in all pages, in any letter case."),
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
      const pages = pagesOf(step.output);
      if (find !== undefined) return search(pages, find);
      if (number > pages.length) throw new Error(`That output has only ${pages.length} pages.`);
      return page(pages, number, id);
    },
  };
}
