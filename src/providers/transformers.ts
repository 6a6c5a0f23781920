// Embeddings from a small model that runs in this process. The library is large, so the user installs it.
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { codeOf, ProviderError } from "../core/errors.js";
import type { Provider } from "../core/model.js";

const PACKAGE = "@huggingface/transformers";

type Extract = (
  input: readonly string[],
  options: { pooling: "mean"; normalize: true },
) => Promise<{ tolist(): number[][] }>;
interface Library {
  readonly env: { remoteHost: string };
  pipeline(task: "feature-extraction", model: string, options: { dtype: "fp32" }): Promise<Extract>;
}

/** Beside Agon, or else in the working folder, as when Agon is installed globally. */
async function loadLibrary(): Promise<Library> {
  for (const from of [import.meta.url, pathToFileURL(join(process.cwd(), "index.js"))]) {
    try {
      return createRequire(from)(PACKAGE) as Library;
    } catch (error) {
      if (codeOf(error) !== "MODULE_NOT_FOUND") throw error;
    }
  }
  throw new ProviderError(
    "setup",
    `local embeddings need a package that is not installed. Run: npm install ${PACKAGE}`,
  );
}

/** `hub` is where a model is downloaded from on its first use. */
export async function transformersProvider(hub: string): Promise<Provider> {
  const library = await loadLibrary();
  library.env.remoteHost = `${hub}/`;
  const loaded = new Map<string, Promise<Extract>>();
  return {
    complete: () =>
      Promise.reject(new ProviderError("setup", "this provider has only embeddings. Use a model of another.")),
    async embed({ model, input }) {
      const loading = loaded.get(model) ?? library.pipeline("feature-extraction", model, { dtype: "fp32" });
      loaded.set(model, loading);
      loading.catch(() => loaded.delete(model));
      return { vectors: (await (await loading)(input, { pooling: "mean", normalize: true })).tolist(), usage: null };
    },
  };
}
