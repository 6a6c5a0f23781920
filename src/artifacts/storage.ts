import { createHash } from "node:crypto";
import { AgonError } from "../core/errors.js";

const MAX_KEY_LENGTH = 900;
const MAX_SEGMENT_LENGTH = 200;

/** Bytes under keys, which are paths with slashes. A key that could lead outside is rejected with `invalid_input`. */
export interface Storage {
  get(key: string): Promise<Uint8Array | undefined>;
  /** A reader gets the old content or the new, never a part. */
  put(key: string, content: Uint8Array): Promise<void>;
  delete(key: string): Promise<void>;
  /** The keys that start with this, sorted. */
  list(prefix: string): Promise<string[]>;
}

export function checkKey(key: string): string {
  const fits = (part: string): boolean =>
    !/^$|^\.|[. ]$|[\\:\p{Cc}\p{Cs}]/u.test(part) && Buffer.byteLength(part) <= MAX_SEGMENT_LENGTH;
  if (Buffer.byteLength(key) <= MAX_KEY_LENGTH && key.split("/").every(fits)) return key;
  throw new AgonError(
    "invalid_input",
    `${JSON.stringify(key.slice(0, 100))} cannot name a file here. Use a short relative path such as notes/a.md, with no part that starts or ends with a dot.`,
  );
}

/** Any name as one part of a key. Two names never share one, even on a disk that ignores letter case. */
export function segment(name: string): string {
  if (/^[a-z\d][a-z\d_-]{0,63}$/.test(name)) return name;
  return `${name.replace(/[^\w-]+/g, "_").slice(0, 40)}~${createHash("sha256").update(JSON.stringify(name)).digest("hex").slice(0, 20)}`;
}

export function memoryStorage(): Storage {
  const files = new Map<string, Uint8Array>();
  return {
    get: async (key) => files.get(checkKey(key))?.slice(),
    put: async (key, content) => void files.set(checkKey(key), new Uint8Array(content)),
    delete: async (key) => void files.delete(checkKey(key)),
    list: async (prefix) => [...files.keys()].filter((key) => key.startsWith(prefix)).sort(),
  };
}
