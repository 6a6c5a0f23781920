import { getDocumentProxy } from "unpdf";
import { damaged, encrypted, type NamedBytes } from "../allowance.js";

const NO_TEXT = "This page has no text layer. It is blank, or a scan or a picture, which would need OCR.";

interface Piece {
  readonly str: string;
  readonly transform: readonly number[];
  readonly width: number;
}

interface Annotation {
  readonly fieldName?: string;
  readonly fieldValue?: unknown;
  readonly url?: string;
  readonly subtype?: string;
  readonly contentsObj?: { readonly str: string };
}

export async function readPdf({ name, bytes }: NamedBytes): Promise<string> {
  try {
    const pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 });
    const pages: string[] = [];
    for (let number = 1; number <= pdf.numPages; number++) {
      const page = await pdf.getPage(number);
      const text = layOut((await page.getTextContent()).items.filter((item) => "str" in item));
      const notes = new Set(((await page.getAnnotations()) as Annotation[]).flatMap(describeAnnotation));
      pages.push([`## Page ${number} of ${pdf.numPages}\n`, text || NO_TEXT, ...notes].join("\n"));
      page.cleanup();
    }
    if (pages.length === 0) throw new Error("it has no pages");
    return pages.join("\n\n");
  } catch (cause) {
    throw cause instanceof Error && cause.name === "PasswordException" ? encrypted(name) : damaged(name, "PDF", cause);
  }
}

/** Keeps the order in which the page was written, which follows its columns. A wide gap, as in a table, is a tab. */
function layOut(pieces: readonly Piece[]): string {
  let text = "";
  let spaced = false;
  let last: { end: number; line: number; size: number } | undefined;
  for (const { str, transform, width } of pieces) {
    if (str.trim() === "") {
      spaced ||= str !== "";
      continue;
    }
    const [a = 1, b = 0, c = 0, d = 1, x = 0, y = 0] = transform;
    // Measured along and across the direction of writing, since a page may be turned.
    const angle = Math.atan2(b, a);
    const [start, line] = [x * Math.cos(angle) + y * Math.sin(angle), y * Math.cos(angle) - x * Math.sin(angle)];
    const size = Math.hypot(c, d) || 1;
    if (last) {
      const em = Math.max(size, last.size);
      const [drop, gap] = [Math.abs(line - last.line) / em, (start - last.end) / em];
      if (drop > 0.6) text += drop > 2 ? "\n\n" : "\n";
      else if (gap > 0.9) text += "\t";
      else if (spaced || gap > 0.15 || gap < -1) text += " ";
    }
    text += str;
    spaced = false;
    last = { end: start + width, line, size };
  }
  return text;
}

function describeAnnotation({ fieldName, fieldValue, url, subtype, contentsObj }: Annotation): string[] {
  if (fieldName) return fieldValue ? [`[Form field ${fieldName}: ${String(fieldValue)}]`] : [];
  if (url) return [`[Link: ${url}]`];
  return contentsObj?.str && subtype !== "Link" ? [`[Note: ${contentsObj.str}]`] : [];
}
