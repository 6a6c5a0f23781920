// Gets what is at an address that a model or a client has chosen, and so cannot be trusted.
import type { Dispatcher } from "undici";
import { AgonError } from "../../core/errors.js";
import { lazy } from "../../core/lazy.js";
import type { Image } from "../../core/model.js";
import type { Task } from "../../core/task.js";
import { detectKind } from "../../formats/kind.js";
import { type HttpReply, send } from "../../io/http.js";
import { blockList } from "./block-list.js";
import type { WebConfig } from "./config.js";
import type { Resolver } from "./guard.js";

const HEADERS = {
  "user-agent": "Mozilla/5.0 (compatible; agon-arena)",
  accept: "text/html,application/xhtml+xml,*/*;q=0.8",
};

export type Download = (url: URL, task: Pick<Task, "metadata">, signal?: AbortSignal) => Promise<HttpReply>;

export function createDownload(config: WebConfig, resolve?: Resolver): Download {
  const guard = lazy(async () => (await import("./guard.js")).createGuard(config.allow_private, resolve));
  return async (url, task, signal) => {
    const isBlocked = blockList(config.block, task);
    const route = async (target: URL): Promise<Dispatcher> => {
      requireWebUrl(target);
      if (isBlocked(target)) throw new AgonError("tool_failed", `${target.href} is blocked. Use another source.`);
      return (await guard())(target);
    };
    const { timeout_ms: timeoutMs, max_bytes: maxBytes } = config;
    const reply = await send({ url, headers: HEADERS, route, timeoutMs, maxBytes, signal });
    if (reply.ok) return reply;
    throw new AgonError("tool_failed", `${reply.url.href} answered HTTP ${reply.status}. Try another source.`);
  };
}

export function createImageFetcher(config: WebConfig): (address: string) => Promise<Image> {
  const download = createDownload(config);
  return async (address) => {
    if (!URL.canParse(address))
      throw new AgonError("invalid_input", "it is not a URL. Give one that starts with https://.");
    const { bytes, url } = await download(new URL(address), { metadata: {} });
    const kind = await detectKind({ name: "image", bytes }).catch(() => undefined);
    if (kind?.type === "image") return { mediaType: kind.mediaType, data: bytes.toString("base64") };
    throw new AgonError("invalid_input", `${url.href} is no PNG, JPEG, GIF or WebP image. Check the URL.`);
  };
}

function requireWebUrl({ protocol, username, password }: URL): void {
  if (/^https?:$/.test(protocol) && !username && !password) return;
  throw new AgonError("invalid_input", "Only http:// and https:// URLs without a login can be fetched.");
}
