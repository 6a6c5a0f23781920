import { splitFrontMatter } from "./front-matter.js";

export interface MarkdownLine {
  /** From 1, in the whole file. */
  readonly number: number;
  readonly text: string;
  /** In a fenced block, or one of its fences. */
  readonly isCode: boolean;
}

const FENCE = /^\s*(?:[-*+]\s+)?(`{3,}(?!.*`)|~{3,})/;
const DIVIDER = /^\s*([-*_])(?:\s*\1){2,}\s*$/;

/** The lines that say something: not the front matter, the comments or the dividers. */
export function markdownLines(source: string): MarkdownLine[] {
  const { yaml = "" } = splitFrontMatter(source) ?? {};
  // A list between two dividers is no front matter.
  const start = /^\s*[\w-]+:/.test(yaml) ? yaml.split("\n").length : 0;
  const lines: MarkdownLine[] = [];
  let fence: string | undefined;
  let inComment = false;
  for (const [index, text] of source.split("\n").entries()) {
    if (index < start) continue;
    if (fence === undefined && (inComment || /^\s*<!--/.test(text))) {
      inComment = !text.includes("-->");
      continue;
    }
    const mark = FENCE.exec(text)?.[1];
    const isCode = fence !== undefined || mark !== undefined;
    if (fence === undefined) fence = mark;
    else if (mark?.startsWith(fence)) fence = undefined;
    if (isCode || !DIVIDER.test(text)) lines.push({ number: index + 1, text, isCode });
  }
  return lines;
}
