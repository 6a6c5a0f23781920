import { z } from "zod";
import { AgonError } from "../../core/errors.js";
import type { Models } from "../../core/metering.js";
import type { Tool, ToolContext } from "../../core/tool.js";
import type { NamedBytes } from "../../formats/allowance.js";
import { within } from "../../io/within.js";
import { findPassages, splitPages } from "../pages.js";
import type { WebConfig } from "./config.js";
import { createDownload } from "./download.js";
import type { Resolver } from "./guard.js";
import { type ReadDocument, type Reading, readReply } from "./read-reply.js";

/** With the heading and the closing note, a result stays within 12,000 characters. */
const PAGE_LENGTH = 11_000;
const MAX_PASSAGES = 500;

const schema = z.object({
  url: z.string().max(8000).describe("The address of a web page or a file."),
  page: z.int().positive().optional().describe("Which page of a long result to show. Default 1."),
  find: z.string().max(200).optional().describe("Show only the passages that hold this word or phrase."),
});

export interface WebFetchOptions {
  /** Reads every reply that is not HTML. */
  readDocument(file: NamedBytes, signal: AbortSignal, models: Models): ReturnType<ReadDocument>;
  /** Replaces the system's name resolution. */
  readonly resolve?: Resolver;
}

interface Fetched extends Reading {
  readonly url: string;
}

export function createWebFetch(config: WebConfig, options: WebFetchOptions): Tool<z.output<typeof schema>> {
  const get = createDownload(config, options.resolve);

  async function download(url: URL, context: ToolContext): Promise<Fetched> {
    const reply = await get(url, context.task, context.signal);
    const reading = await within(`Reading ${url.href}`, config.timeout_ms, context.signal, (signal) =>
      readReply(reply, (file) => options.readDocument(file, signal, context.models), signal),
    );
    return { ...reading, url: reply.url.href };
  }

  return {
    name: "web_fetch",
    description:
      "Reads a web page as Markdown, or a file on the web such as a PDF, a spreadsheet or an image. " +
      "A long text comes in pages: use `find` to see where a phrase is, and `page` to read on. Scripts are not run.",
    schema,
    async execute({ url: address, page = 1, find }, context) {
      const url = parseUrl(address);
      const cache = await context.resource("web_fetch", async () => new Map<string, Promise<Fetched>>());
      const fetching = cache.get(url.href) ?? download(url, context);
      cache.set(url.href, fetching);
      const fetched = await fetching.catch((error: unknown) => {
        cache.delete(url.href);
        throw error;
      });
      cache.set(fetched.url, fetching);
      const phrase = find?.trim();
      if (page === 1 && !phrase) for (const image of fetched.images ?? []) context.showImage(image);
      return present(fetched, page, phrase);
    },
  };
}

function parseUrl(address: string): URL {
  const text = address.trim();
  const whole = /^[a-z][a-z\d+.-]*:(?!\d+([/?#]|$))/i.test(text) ? text : `https://${text}`;
  if (!URL.canParse(whole)) {
    throw new AgonError("invalid_input", `"${text}" is not a URL. Give one such as https://example.com/page.`);
  }
  const url = new URL(whole);
  url.hash = "";
  return url;
}

function present({ title, url, text, images }: Fetched, page: number, phrase: string | undefined): string {
  const heading = `${title ? `Title: ${title.slice(0, 200)}\n` : ""}URL: ${url.slice(0, 600)}`;
  if (!text.trim()) return images?.length ? heading : `${heading}\n\nIt has no text. It may need scripts to show any.`;
  const whole = splitPages(text, PAGE_LENGTH);
  const pages = phrase ? splitPages(findPassages(whole, phrase, MAX_PASSAGES), PAGE_LENGTH) : whole;
  if (pages[0] === "") return `${heading}\n\n"${phrase}" is not in the text. Try a shorter phrase.`;
  const shown = pages[page - 1];
  if (shown === undefined) {
    throw new AgonError("invalid_input", `There is no page ${page}. The last is page ${pages.length}.`);
  }
  if (pages.length === 1) return `${heading}\n\n${shown}`;
  const next = page < pages.length ? ` Call again with page ${page + 1} for more.` : "";
  return `${heading}\n\n${shown}\n\n[Page ${page} of ${pages.length}${phrase ? " of the matches" : ""}.${next}]`;
}
