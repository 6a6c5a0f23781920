// Where Agon is installed. The build gathers modules into chunks, so none can find a file from its own address.
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const require = createRequire(import.meta.url);
const MANIFEST = require.resolve("agon-arena/package.json");

export const PACKAGE_ROOT = dirname(MANIFEST);
export const VERSION = (require(MANIFEST) as { version: string }).version;

/** The path of something under `dist`. A module is there only if scripts/bundle.mjs names it as an entry. */
export function built(path: string): string {
  return join(PACKAGE_ROOT, "dist", path);
}
