import type { ReadAllowance } from "../allowance.js";
import { checkXml, find, findAll, parseXml, textOf, type XmlElement } from "../xml.js";

/** XML as it was written, except that a Word document saved as XML gives its text, which its markup would bury. */
export async function readXml(text: string, name: string, budget: ReadAllowance): Promise<string> {
  const source = text.trimStart();
  if (/<\?mso-application progid="Word\.Document"/.test(source.slice(0, 500))) {
    const body = paragraphsOf(find(parseXml(source, name, budget), "body")).join("\n");
    return `${name} is a Word document saved as XML. The raw option gives its markup.\n\n${body}`;
  }
  checkXml(source, name, budget);
  return text;
}

/** The text of each paragraph in Word's or PowerPoint's markup, without the empty ones. */
export function paragraphsOf(parent: XmlElement | undefined): string[] {
  return findAll(parent, "p").map(paragraphText).filter(Boolean);
}

export function paragraphText(paragraph: XmlElement): string {
  // A paragraph's properties are matched only to pass over the tab stops in them.
  return findAll(paragraph, "t", "br", "tab", "pPr")
    .map((piece) =>
      piece.name === "br" ? "\n" : piece.name === "tab" ? "\t" : piece.name === "t" ? textOf(piece) : "",
    )
    .join("")
    .trim();
}
