import { Readability } from "@mozilla/readability";
import { parseHTML } from "linkedom";
import { type Element, findAll } from "./dom.js";

const MARK = "data-agon-paragraph";
/** Readability's time grows much faster than the page. */
const MAX_ELEMENTS = 10_000;
const MAX_DEPTH = 60;

/** A root of its own holds any HTML, whether its `html` and `body` tags are missing or close too early. */
export const parsePage = (html: string): Element =>
  parseHTML(`<agon-page>${html}</agon-page>`).document.documentElement;

/**
 * The element that holds what the page is about. Readability only points to it: its own output leaves out tables,
 * lists and dates, any of which may be the answer.
 */
export function mainContent(body: Element, depth: number): Element | undefined {
  const declared = findAll(body, "main, [role=main]").find((element) => element.textContent?.trim());
  if (declared || depth > MAX_DEPTH || findAll(body, "*").length > MAX_ELEMENTS) return declared;

  const paragraphs = findAll(body, "p");
  if (paragraphs.length === 0) return undefined;
  for (const [index, paragraph] of paragraphs.entries()) paragraph.setAttribute(MARK, String(index));
  const copy = parseHTML(`<html><head></head><body>${body.innerHTML}</body></html>`).document;
  const article = new Readability<Element>(copy, { serializer: (node) => node as unknown as Element }).parse()?.content;
  const kept = article
    ? findAll(article, `[${MARK}]`).flatMap((p) => paragraphs[Number(p.getAttribute(MARK))] ?? [])
    : [];

  let holder = kept[0]?.parentElement;
  while (holder && !kept.every((paragraph) => holder?.contains(paragraph))) holder = holder.parentElement;
  // Taking a cell out of its table would change what the rest of the table says.
  for (let above = holder; above; above = above.parentElement) if (above.nodeName === "TABLE") holder = above;
  return holder && holder !== body ? holder : undefined;
}
