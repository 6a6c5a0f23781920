// Gets GAIA from the Hugging Face Hub, file by file, so that a download which breaks off can go on.

import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, existsSync, statSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Response } from "undici";
import { z } from "zod";
import { sharedFetch } from "../../src/io/http.js";
import { AgonError } from "../../src/plugin.js";
import { SPLITS, type Split } from "./locate.js";

const HUB = "https://huggingface.co";
const DATASET = "datasets/gaia-benchmark/GAIA";
const GATE = `GAIA is gated: accept its terms at ${HUB}/${DATASET}, create a token that may read gated datasets at ${HUB}/settings/tokens, and set HF_TOKEN to it.`;

export interface DownloadOptions {
  readonly dir: string;
  /** Default: both. */
  readonly split?: Split;
  /** For `HF_TOKEN`, `HF_HOME` and `HF_ENDPOINT`. */
  readonly env: { readonly [name: string]: string | undefined };
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: { readonly done: number; readonly total: number }) => void;
}

export interface Download {
  readonly dir: string;
  readonly files: number;
  /** The files that were not already there and whole. */
  readonly fetched: number;
  readonly bytes: number;
}

const listingSchema = z.array(
  z.object({
    type: z.string(),
    path: z.string(),
    size: z.number().default(0),
    oid: z.string().optional(),
    lfs: z.object({ oid: z.string() }).nullish(),
  }),
);
type Entry = z.output<typeof listingSchema>[number];

interface Hub {
  readonly url: string;
  get(url: string, headers?: Record<string, string>): Promise<Response>;
}

export async function downloadGaia({ dir, split, env, signal, onProgress }: DownloadOptions): Promise<Download> {
  const hub = await connect(env, signal);
  try {
    const entries = (await Promise.all((split ? [split] : SPLITS).map((each) => list(hub, `2023/${each}`)))).flat();
    await mkdir(join(dir, "2023"), { recursive: true });
    await writeFile(join(dir, "2023", ".gitignore"), "# GAIA's authors ask that it not be reposted.\n*\n");
    let fetched = 0;
    for (const [index, entry] of entries.entries()) {
      const path = join(dir, entry.path);
      if (!(await isWhole(path, entry))) {
        await fetchFile(hub, entry, path);
        fetched += 1;
      }
      onProgress?.({ done: index + 1, total: entries.length });
    }
    return { dir, files: entries.length, fetched, bytes: entries.reduce((sum, { size }) => sum + size, 0) };
  } catch (cause) {
    if (cause instanceof AgonError) throw cause;
    const again = "Run the command again to go on from there.";
    if (signal?.aborted) throw new AgonError("cancelled", `The download was stopped. ${again}`);
    const { message, cause: deeper } = cause as Error;
    const why = deeper instanceof Error ? deeper.message : message;
    throw new AgonError("tool_failed", `The download from ${hub.url} failed: ${why}. ${again}`, { cause });
  }
}

async function connect(env: DownloadOptions["env"], signal: AbortSignal | undefined): Promise<Hub> {
  const url = (env.HF_ENDPOINT || HUB).replace(/\/+$/, "");
  const saved = join(env.HF_HOME || join(homedir(), ".cache", "huggingface"), "token");
  const token = (env.HF_TOKEN || (await readFile(saved, "utf8").catch(() => ""))).trim();
  if (!token) throw new AgonError("invalid_config", `There is no Hugging Face token. ${GATE}`);
  if (!/^[!-~]+$/.test(token))
    throw new AgonError("invalid_config", "The Hugging Face token holds a space or an odd character. Copy it again.");
  return {
    url,
    async get(address, headers) {
      // The token is for the Hub alone. On a redirect to another host, `fetch` drops it by itself.
      const own = new URL(address).origin === new URL(url).origin;
      const response = await sharedFetch(address, {
        headers: { ...(own && { authorization: `Bearer ${token}` }), ...headers },
        signal,
      });
      if (response.ok) return response;
      await response.body?.cancel();
      if (response.status !== 401 && response.status !== 403) throw new Error(`it answered ${response.status}`);
      const why = response.status === 401 ? "did not accept the token" : "has not given this token access";
      throw new AgonError("tool_failed", `Hugging Face ${why} (${response.status}). ${GATE}`);
    },
  };
}

async function list(hub: Hub, folder: string): Promise<Entry[]> {
  const entries: Entry[] = [];
  let next: string | undefined = `${hub.url}/api/${DATASET}/tree/main/${folder}?recursive=true`;
  while (next) {
    const response: Response = await hub.get(next);
    const page = listingSchema.safeParse(await response.json().catch(() => undefined));
    if (!page.success) throw new Error("its reply is no list of files");
    entries.push(...page.data.filter(({ type }) => type === "file"));
    const link = /<([^>]+)>;\s*rel="next"/.exec(response.headers.get("link") ?? "")?.[1];
    next = link && new URL(link, next).href;
  }
  const stray = entries.find(({ path }) => !path.startsWith(`${folder}/`) || path.split(/[\\/]/).includes(".."));
  if (stray) throw new Error(`it lists ${stray.path}, which is outside ${folder}`);
  if (entries.length === 0) throw new Error(`it lists no file in ${folder}`);
  return entries;
}

/** Large files have a SHA-256, and the rest Git's own hash. Where the Hub masks it, the size has to do. */
async function isWhole(path: string, { size, oid = "", lfs }: Entry): Promise<boolean> {
  if (!existsSync(path) || statSync(path).size !== size) return false;
  const wanted = lfs?.oid ?? oid;
  if (!/^[0-9a-f]{40,64}$/.test(wanted)) return true;
  const hash = lfs ? createHash("sha256") : createHash("sha1").update(`blob ${size}\0`);
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex") === wanted;
}

async function fetchFile(hub: Hub, entry: Entry, path: string): Promise<void> {
  const part = `${path}.part`;
  await mkdir(dirname(path), { recursive: true });
  const have = existsSync(part) ? statSync(part).size : 0;
  const address = `${hub.url}/${DATASET}/resolve/main/${entry.path.split("/").map(encodeURIComponent).join("/")}`;
  const range = have > 0 && have < entry.size ? { range: `bytes=${have}-` } : undefined;
  const response = await hub.get(address, range);
  await pipeline(response.body ?? [], createWriteStream(part, { flags: response.status === 206 ? "a" : "w" }));
  if (await isWhole(part, entry)) return rename(part, path);
  await rm(part);
  // The start may have been that of an older version.
  if (range) return fetchFile(hub, entry, path);
  throw new Error(`${entry.path} arrived damaged`);
}
