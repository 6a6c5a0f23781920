import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import type { Environment } from "../../core/environment.js";
import { AgonError, ProviderError } from "../../core/errors.js";
import { sliceWhole } from "../../core/slice.js";
import type { Tool } from "../../core/tool.js";
import { type HttpReply, type HttpRequest, send, Unavailable } from "../../io/http.js";
import { tryJson } from "../../io/json.js";
import { replyText } from "../../io/reply-text.js";
import { Secrets, type Surroundings } from "../../io/secrets.js";
import { blockList } from "./block-list.js";
import type { WebConfig } from "./config.js";
import { oneLine } from "./dom.js";
import { ENGINES, type Hit, type SearchEngine } from "./engines.js";

const SHOWN = 10;
const RETRY_DELAYS_MS = [500, 1500];
const MAX_RETRY_DELAY_MS = 10_000;
/** Tavily has statuses of its own for a plan that is used up. */
const QUOTA_SPENT = [402, 432, 433];
const MAX_SNIPPET_LENGTH = 600;

const schema = z.object({ query: z.string().trim().min(1).max(400).describe("What to search for.") });

interface Service {
  readonly name: string;
  readonly engine: SearchEngine;
  readonly base: URL;
  readonly key: string | undefined;
}

/** Whether a search service is chosen, and its key or URL is there. It makes no request. */
export function isSearchConfigured(config: WebConfig, { env }: Pick<Surroundings, "env">): boolean {
  try {
    chooseService(config, env, new Secrets(env, "web_search"));
    return true;
  } catch {
    return false;
  }
}

/** Where search is not configured, each call fails with the way to set it up. */
export function createWebSearch(config: WebConfig, { env }: Pick<Surroundings, "env">): Tool<z.output<typeof schema>> {
  return {
    name: "web_search",
    description:
      "Searches the web and lists titles, URLs and snippets. A snippet may be out of date or cut short, " +
      "so read the page with web_fetch before you rely on it.",
    schema,
    async execute({ query }, { task, signal }) {
      const secrets = new Secrets(env, "web_search");
      try {
        const service = chooseService(config, env, secrets);
        const hits = await search(service, query, { secrets, signal, timeoutMs: config.timeout_ms });
        const isBlocked = blockList(config.block, task);
        const shown = hits.filter(({ url }) => URL.canParse(url) && !isBlocked(new URL(url))).slice(0, SHOWN);
        return secrets.hide(await present(shown, service.engine));
      } catch (error) {
        if (error instanceof ProviderError) throw new ProviderError(error.fault, secrets.hide(error.message));
        throw secrets.error(error instanceof AgonError ? error.code : "tool_failed", error);
      }
    },
  };
}

function chooseService({ search }: WebConfig, env: Environment, secrets: Secrets): Service {
  const names = Object.keys(ENGINES) as (keyof typeof ENGINES)[];
  const name = search?.provider ?? names.find((each) => env[ENGINES[each].variable]?.trim());
  if (!name) {
    throw new AgonError(
      "invalid_config",
      "Web search is not set up. Set BRAVE_API_KEY, TAVILY_API_KEY or SEARXNG_URL in the environment or in .env, or set web.search in agon.yaml.",
    );
  }
  const engine: SearchEngine = ENGINES[name];
  const keyName = search?.api_key_env ?? (engine.baseUrl && engine.variable);
  const base = secrets.expandUrl(search?.base_url ?? engine.baseUrl ?? `\${${engine.variable}}`);
  return { name, engine, base, key: keyName && secrets.read(keyName) };
}

async function search(
  { name, engine, base, key }: Service,
  words: string,
  { secrets, ...limits }: { readonly secrets: Secrets; readonly signal: AbortSignal; readonly timeoutMs: number },
): Promise<readonly Hit[]> {
  const { path, query = {}, headers, ...request } = engine.request(words, key);
  const url = new URL(base);
  const folder = url.pathname.replace(/\/+$/, "");
  url.pathname = folder.endsWith(`/${path}`) ? folder : `${folder}/${path}`;
  for (const [field, value] of Object.entries(query)) url.searchParams.set(field, value);

  const reply = await sendUntilHeard({
    ...request,
    ...limits,
    url,
    headers: { accept: "application/json", ...headers },
  });
  const text = await replyText(reply);
  const fail = (problem: string): AgonError => new AgonError("tool_failed", `The search service ${name} ${problem}`);
  if (!reply.ok) {
    const { status } = reply;
    const isSpent = QUOTA_SPENT.includes(status);
    const advice = isSpent
      ? "Its quota is spent. Raise it."
      : [401, 403, 422].includes(status)
        ? engine.whenRefused
        : "Try again later.";
    const error = fail(`answered HTTP ${status}. ${advice} It said: ${secrets.excerpt(text)}`);
    // Any other status may be about the query, which the model can change.
    const fault = isSpent ? "quota" : [401, 403].includes(status) ? "auth" : isBusy(reply) ? "outage" : undefined;
    throw fault ? new ProviderError(fault, error.message) : error;
  }
  const { data } = engine.reply.safeParse(tryJson(text));
  if (!data) throw fail(`did not send results. Check its URL. It said: ${secrets.excerpt(text)}`);
  if (data.hits.length === 0 && data.failed?.length) {
    throw fail(`found nothing, and some of its engines failed (${data.failed.join(", ")}). Try again later.`);
  }
  return data.hits;
}

const isBusy = ({ status }: HttpReply): boolean => status === 429 || status >= 500;

async function sendUntilHeard(request: HttpRequest, delaysMs = RETRY_DELAYS_MS): Promise<HttpReply> {
  const [usualMs, ...later] = delaysMs;
  const reply = await send(request).catch((error: unknown) => {
    if (!(error instanceof Unavailable)) throw error;
    if (usualMs === undefined) throw new ProviderError("outage", `The search service is down. ${error.message}`);
  });
  const askedMs = Number.parseFloat(reply?.headers.get("retry-after") ?? "") * 1000;
  if (reply && (!isBusy(reply) || usualMs === undefined || askedMs > MAX_RETRY_DELAY_MS)) return reply;
  await sleep(askedMs >= 0 ? askedMs : usualMs, undefined, { signal: request.signal });
  return sendUntilHeard(request, later);
}

async function present(hits: readonly Hit[], { markup }: SearchEngine): Promise<string> {
  if (hits.length === 0) return "Nothing was found. Try fewer or other words.";
  const parsePage = markup ? (await import("./main-content.js")).parsePage : undefined;
  const plain = (text: string): string => {
    const line = oneLine(parsePage ? parsePage(text).textContent : text);
    return line.length > MAX_SNIPPET_LENGTH ? `${sliceWhole(line, 0, MAX_SNIPPET_LENGTH)}…` : line;
  };
  return hits.map((hit, i) => `${i + 1}. ${plain(hit.title)}\n${hit.url}\n${plain(hit.snippet)}`.trim()).join("\n\n");
}
