import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import vm from "node:vm";
import type { loadPyodide, PyodideAPI } from "pyodide";

type Options = NonNullable<Parameters<typeof loadPyodide>[0]>;

/**
 * Python can reach every JavaScript object that Pyodide can. So Pyodide is loaded where it finds no Node and no
 * browser, and takes itself to be in a bare engine shell: no process, require, import(), fetch, sockets or files.
 */
export async function loadInBareRealm(folder: string, snapshot: Uint8Array | undefined): Promise<PyodideAPI> {
  const read = (name: string): Buffer => readFileSync(join(folder, name));
  const binaries = new Map(["pyodide.asm.wasm", "python_stdlib.zip"].map((name) => [`/${name}`, read(name)]));
  const nothing = (): void => undefined;
  const context = vm.createContext(
    Object.assign(Object.create(null), {
      read: nothing,
      load: nothing,
      readbuffer: (path: string) => binaries.get(path),
      // In a shell, Emscripten asks for random bytes with the command `head -c<count> /dev/urandom | base64`.
      os: {
        system: (_shell: string, args: string[]) =>
          randomBytes(Number(/-c(\d+)/.exec(String(args[1]))?.[1])).toString("base64"),
      },
      performance: { now: () => performance.now() },
      setTimeout: nothing,
      clearTimeout: nothing,
      TextDecoder,
      TextEncoder,
    }),
    { codeGeneration: { strings: false, wasm: true } },
  );

  async function importInRealm<Exports>(name: string): Promise<Exports> {
    const module = new vm.SourceTextModule(read(name).toString(), {
      context,
      identifier: name,
      initializeImportMeta: (meta) => Object.assign(meta, { url: `file:///${name}` }),
    });
    await module.link((specifier) => {
      throw new Error(`${name} imports ${specifier}, which the sandbox does not have.`);
    });
    await module.evaluate();
    return module.namespace as Exports;
  }

  const loader = await importInRealm<{ loadPyodide: typeof loadPyodide }>("pyodide.mjs");
  const runtime = await importInRealm<{ default: Options["createPyodideModule"] }>("pyodide.asm.mjs");
  const pyodide = await loader.loadPyodide({
    indexURL: "/",
    packageBaseUrl: "/",
    // With packages listed, a failed import would advise installing one.
    lockFileContents: { ...JSON.parse(read("pyodide-lock.json").toString()), packages: {} },
    createPyodideModule: runtime.default,
    jsglobals: Object.create(null),
    env: { HOME: "/task" },
    // The copy aligns it.
    ...(snapshot ? { _loadSnapshot: new Uint8Array(snapshot) } : { _makeSnapshot: true }),
  });
  binaries.clear();
  return pyodide;
}
