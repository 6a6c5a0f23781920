import TurndownService from "turndown";
import { type Element, findAll, oneLine } from "./dom.js";
import { mainContent, parsePage } from "./main-content.js";
import { tables } from "./tables.js";

const UNSEEN = "script, style, template, svg, title, link, meta";
/** Deeper pages would overflow the converter's stack, and are read as plain text. */
const MAX_DEPTH = 400;

export interface Article {
  readonly title: string;
  readonly text: string;
}

/** The main content comes first, then menus, sidebars and the like. No visible text is left out. */
export function toMarkdown(html: string, url: string): Article {
  const body = parsePage(html);
  const title = oneLine(body.querySelector("title:not(svg title)")?.textContent);
  // This parser keeps the letter case of attributes.
  const declared = findAll(body, "base").map((tag) => tag.getAttribute("href") ?? tag.getAttribute("HREF"));
  const base = absolute(declared.find(Boolean), url) ?? url;
  for (const element of findAll(body, UNSEEN)) element.remove();
  const depth = depthOf(body);
  if (depth > MAX_DEPTH) return { title, text: oneLine(body.textContent) };

  const main = mainContent(body, depth);
  main?.remove();
  // Given text, turndown parses it again by the rules of a browser, which repairs unclosed tags.
  const turndown = converter(base);
  const parts = [main?.outerHTML ?? "", body.innerHTML].map((part) => turndown.turndown(part)).filter(Boolean);
  return { title, text: parts.join("\n\n## Elsewhere on the page\n\n") };
}

function depthOf(root: Element): number {
  let depth = 0;
  for (let level = [root]; level.length > 0; depth++) level = level.flatMap(({ children }) => Array.from(children));
  return depth;
}

function absolute(link: string | null | undefined, base: string): string | undefined {
  if (!link || !URL.canParse(link, base)) return undefined;
  const { protocol, href } = new URL(link, base);
  return /^(https?|mailto):$/.test(protocol) ? href.replaceAll("(", "%28").replaceAll(")", "%29") : undefined;
}

function converter(base: string): TurndownService {
  const turndown = new TurndownService({ headingStyle: "atx", codeBlockStyle: "fenced", bulletListMarker: "-" });
  // The reader is a model that quotes and searches the text, and backslashes would end up in its answers.
  turndown.escape = (text) => text;
  return turndown
    .use(tables)
    .addRule("link", {
      filter: "a",
      replacement(content, link: Element) {
        const href = link.getAttribute("href");
        const target = href?.startsWith("#") ? undefined : absolute(href, base);
        if (!target || !content.trim()) return content;
        return content.includes("\n\n")
          ? `\n\n[${oneLine(content)}](${target})\n\n`
          : `[${oneLine(content)}](${target})`;
      },
    })
    .addRule("embedded", {
      filter: ["img", "iframe"],
      replacement(_, element: Element) {
        const source = absolute(element.getAttribute("data-src") ?? element.getAttribute("src"), base);
        const label = oneLine(element.getAttribute("alt"));
        return source ? `![${label}](${source})` : label;
      },
    })
    .addRule("exponent", {
      filter: "sup",
      // Without a mark, ten squared would read as 102.
      replacement: (content) => (/^[-−+]?\d/.test(content) ? `^${content}` : content),
    })
    .addRule("preformatted", {
      filter: (element: Element) => element.nodeName === "PRE" && !element.querySelector("code, a"),
      replacement: (content) => `\n\n\`\`\`\n${content.replace(/\n$/, "")}\n\`\`\`\n\n`,
    });
}
