import { z } from "zod";
import type { HttpRequest } from "../../io/http.js";

export interface Hit {
  readonly url: string;
  readonly title: string;
  readonly snippet: string;
}

export interface SearchEngine {
  /** The variable that chooses this engine when the config names none. It holds the key, or else the URL. */
  readonly variable: string;
  /** A hosted service has one, and needs a key. */
  readonly baseUrl?: string;
  /** Its titles and snippets are HTML. */
  readonly markup?: boolean;
  /** What to do about HTTP 401, 403 or 422. */
  readonly whenRefused: string;
  request(query: string, key: string | undefined): EngineRequest;
  readonly reply: z.ZodType<{ readonly hits: readonly Hit[]; readonly failed?: readonly string[] }>;
}

interface EngineRequest extends Pick<HttpRequest, "method" | "headers" | "body"> {
  readonly path: string;
  readonly query?: { readonly [name: string]: string };
}

/** More than are shown, since the block list may remove some. */
const WANTED = 20;

const text = z.string().catch("");
const results = z.array(
  z
    .object({ url: text, title: text, content: text, description: text })
    .transform(({ url, title, content, description }): Hit => ({ url, title, snippet: content || description })),
);
const bearer = (key: string | undefined): Record<string, string> => (key ? { authorization: `Bearer ${key}` } : {});

/** In order of preference. */
export const ENGINES = {
  brave: {
    variable: "BRAVE_API_KEY",
    baseUrl: "https://api.search.brave.com",
    markup: true,
    whenRefused: "Check the key.",
    request: (q, key = "") => ({
      path: "res/v1/web/search",
      query: { q, count: String(WANTED) },
      headers: { "x-subscription-token": key },
    }),
    reply: z
      .object({ type: z.literal("search"), web: z.object({ results }).optional() })
      .transform(({ web }) => ({ hits: web?.results ?? [] })),
  },
  tavily: {
    variable: "TAVILY_API_KEY",
    baseUrl: "https://api.tavily.com",
    whenRefused: "Check the key.",
    request: (query, key) => ({
      path: "search",
      method: "POST",
      headers: { ...bearer(key), "content-type": "application/json" },
      body: JSON.stringify({ query, max_results: WANTED }),
    }),
    reply: z.object({ results }).transform(({ results }) => ({ hits: results })),
  },
  searxng: {
    variable: "SEARXNG_URL",
    whenRefused: 'Add "json" to search.formats in its settings.yml.',
    request: (q, key) => ({ path: "search", query: { q, format: "json" }, headers: bearer(key) }),
    reply: z
      .object({ results, unresponsive_engines: z.array(z.array(z.unknown())).catch([]) })
      .transform((reply) => ({ hits: reply.results, failed: reply.unresponsive_engines.map((why) => why.join(": ")) })),
  },
} satisfies Record<string, SearchEngine>;
