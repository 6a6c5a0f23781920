// Finds and imports users' modules. They are the user's own code, and are trusted.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { withDeadline } from "../core/deadline.js";
import { AgonError, messageOf } from "../core/errors.js";
import { built } from "../core/installation.js";
import { lazy } from "../core/lazy.js";
import { shown } from "../formats/files.js";

const LOAD_TIMEOUT_MS = 30_000;

// The alias lets a plugin import the running Agon, even from a folder that has not installed it.
const getLoader = lazy(async () =>
  (await import("jiti")).createJiti(import.meta.url, {
    alias: { "agon-arena": built("src/index.js") },
    interopDefault: false,
  }),
);

/** The entry file of an npm package, as seen from a folder. */
export async function resolvePackage(name: string, folder: string): Promise<string | undefined> {
  const url = (await getLoader()).esmResolve(name, { parentURL: join(folder, "agon.yaml"), try: true });
  return url?.startsWith("file:") ? fileURLToPath(url) : undefined;
}

export async function importDefault(file: string): Promise<unknown> {
  const jiti = await getLoader();
  const settled = await withDeadline(() => jiti.import<Record<string, unknown>>(file), LOAD_TIMEOUT_MS);
  if (settled.state === "returned") {
    const module = settled.value;
    // CommonJS has no default export: there, the exports themselves are the plugin.
    const exported = module.default ?? module;
    return typeof exported === "object" && "default" in exported ? exported.default : exported;
  }
  const cause = settled.state === "threw" ? settled.error : `it was still loading after ${LOAD_TIMEOUT_MS / 1000} s`;
  const message = messageOf(cause)
    .replace(/\s*\nRequire stack:.*/s, "")
    .replace(/\s*\n\s*/g, " ")
    .replace(/\.$/, "");
  throw new AgonError(
    "invalid_plugin",
    `The plugin ${shown(file)} failed to load: ${message}. Mend it, or move it away.`,
    { cause },
  );
}
