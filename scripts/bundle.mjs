// Node takes far longer to load hundreds of modules one by one than to load the same code from a few files.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { build } from "rolldown";

// Each entry keeps its path under dist/.
const MAIN = [
  "src/index",
  "src/cli/main",
  // For tests and benchmarks.
  "src/server/service",
  "src/setup/worker",
  "src/store/open",
  "src/store/transfer/export",
  "src/store/transfer/import",
  "src/tools/web/config",
  "src/tools/web/fetch",
  "src/workflow/schema",
  "src/workflow/workflow",
];

/** Processes and threads are built apart, so that they load nothing of the library's large chunk. */
const HELPERS = [
  "src/formats/isolate/watchdog",
  "src/formats/sheets/process",
  "src/formats/documents/process",
  "src/tools/sql/process",
  "src/tools/web/markdown-worker",
];
/** The Python process may read no folder but this one. */
const GUEST = "src/tools/sandbox/guest";

/** A module takes along what it imports, unless an earlier group has that. `agon --help` loads only the first. */
const GROUPS = [
  { name: "base", test: /src[\\/](cli[\\/]process|core[\\/]installation)\.ts$/ },
  { name: "library", test: /src[\\/]index\.ts$/ },
  { name: "store", test: /src[\\/]store[\\/]open\.ts$/ },
];

/** What a model call loads, and what must share its copy of zod. All other packages are loaded as they are installed. */
const INLINED =
  /^(commander|eventsource-parser|kysely|openai|undici\/lib|yaml|zod|@hono\/zod-\w+|@asteasolutions)(\/|$)/;

async function bundleInto(chunks, entries, groups = []) {
  const { output } = await build({
    input: Object.fromEntries(entries.map((name) => [name, `${name}.ts`])),
    platform: "node",
    external: (id) => !(id.startsWith(".") || isAbsolute(id) || INLINED.test(id)),
    output: { dir: "dist", chunkFileNames: `${chunks}/[name]-[hash].js`, codeSplitting: { groups }, comments: false },
  });
  return output.flatMap(({ moduleIds = [] }) => moduleIds);
}

function licencesOf(modules) {
  const folders = new Set(modules.flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []));
  return [...folders].sort().map((folder) => {
    const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder, { recursive: true }).filter((path) => /^licen[cs]e/i.test(basename(path)));
    return [`${name} ${version}`, ...files.map((path) => readFileSync(join(folder, path), "utf8"))].join("\n\n");
  });
}

export async function bundle() {
  const modules = [
    ...(await bundleInto("chunks", MAIN, GROUPS)),
    ...(await bundleInto("chunks/helpers", HELPERS)),
    ...(await bundleInto(GUEST, [`${GUEST}/main`])),
  ];
  writeFileSync("dist/INLINED.txt", licencesOf(modules).join(`\n${"-".repeat(80)}\n`));
}
