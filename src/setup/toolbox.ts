// Finds the tool behind a name. Nothing is loaded or started until an agent asks for it.

import { basename, extname, join, resolve } from "node:path";
import type { AgentContext, FileContent } from "../core/agent.js";
import { AgonError, located, messageOf, ProviderError } from "../core/errors.js";
import { lazy } from "../core/lazy.js";
import type { Image } from "../core/model.js";
import type { Attachment } from "../core/task.js";
import type { Tool } from "../core/tool.js";
import type { ReadOptions, ReadSetup } from "../formats/documents/document.js";
import { filesIn } from "../formats/files.js";
import { httpToolSchema, type McpServerConfig, mcpServerSchema } from "../tools/remote/config.js";
import type { AgentResources } from "./agent-resources.js";
import type { Config } from "./config.js";
import { entriesOf, parseDefinition } from "./definitions.js";
import { loadTools, type Sourced, uniquelyNamed } from "./plugins.js";

export interface Toolbox {
  tools(names: readonly string[]): Promise<Tool[]>;
  /** Throws for a name that means nothing, without starting any server. */
  check(name: string): Promise<void>;
  readFile(
    attachment: Attachment,
    context: Pick<AgentContext, "signal" | "models">,
    options?: ReadOptions,
  ): Promise<FileContent>;
  /** Under the same guard and limits as `web_fetch`. */
  fetchImage(url: string): Promise<Image>;
  /** Stops the MCP servers. One that is needed again is started again. */
  close(): Promise<void>;
}

type Source = () => Promise<readonly Tool[]>;

export async function openToolbox(
  config: Config,
  plugins: readonly Sourced<Tool>[],
  resources: AgentResources,
): Promise<Toolbox> {
  const { folder, env } = config;
  const servers = new Map<McpServerConfig, Promise<{ tools: readonly Tool[]; close(): Promise<void> }>>();

  async function connect(server: McpServerConfig): Promise<readonly Tool[]> {
    const { connectMcp } = await import("../tools/remote/mcp.js");
    const connecting = servers.get(server) ?? connectMcp(server, { folder: folder ?? ".", env });
    servers.set(server, connecting);
    try {
      return (await connecting).tools;
    } catch (error) {
      servers.delete(server);
      // A server that is down says nothing of the agent that wanted it.
      throw new ProviderError("outage", messageOf(error));
    }
  }

  const declared: Sourced<{ name: string; source: Source }>[] = plugins.map(({ value, source }) => ({
    value: { name: value.name, source: async () => [value] },
    source,
  }));
  for (const definition of entriesOf(config, "tools")) {
    const source = definition.where([]);
    if ("mcp" in definition.value) {
      const server = parseDefinition(mcpServerSchema, definition);
      declared.push({ value: { name: server.mcp, source: () => connect(server) }, source });
      continue;
    }
    const { createHttpTool } = await import("../tools/remote/http-tool.js");
    try {
      const tool = createHttpTool(parseDefinition(httpToolSchema, definition), { env });
      declared.push({ value: { name: tool.name, source: async () => [tool] }, source });
    } catch (error) {
      throw located(error, source);
    }
  }
  const own = new Map(uniquelyNamed("tools", declared).map(({ name, source }) => [name, source]));
  const readFile: Toolbox["readFile"] = async (attachment, context, options) => {
    const { readDocument } = await import("../formats/documents/document.js");
    return readDocument(attachment, readSetup(config, context), options);
  };
  const imageFetcher = lazy(async () =>
    (await import("../tools/web/download.js")).createImageFetcher(config.value.web),
  );
  const builtIn = builtInTools(config, readFile);
  const found = new Map<string, () => Promise<Source>>();

  /** Many projects have a `tools` folder of scripts, so its modules are run only in search of a name. */
  async function find(name: string): Promise<Source> {
    const configured = own.get(name);
    if (configured) return configured;
    const group = await resources.toolsFor(name, readFile);
    if (group) return async () => group;
    const files = folder === undefined ? [] : filesIn(join(folder, "tools"));
    const namesakes = files.filter((file) => basename(file, extname(file)) === name);
    const create = builtIn.get(name);
    const modules = await loadTools(namesakes.length > 0 || create ? namesakes : files);
    const tools =
      namesakes.length > 0 ? modules : create ? [await create()] : modules.filter((tool) => tool.name === name);
    if (tools.length > 0) return async () => tools;
    const known = [...own.keys(), ...modules.map((tool) => tool.name), ...builtIn.keys()];
    throw new AgonError("unknown_tool", `There is no tool "${name}". Use one of: ${known.join(", ")}.`);
  }

  function sourceOf(name: string): Promise<Source> {
    const source = found.get(name) ?? lazy(() => find(name));
    found.set(name, source);
    return source();
  }

  return {
    async tools(names) {
      const all = await Promise.all(
        [...new Set(names)].map(async (name) =>
          (await (await sourceOf(name))()).map((value) => ({ value, source: name })),
        ),
      );
      return uniquelyNamed("tools", all.flat());
    },
    check: async (name) => void (await sourceOf(name)),
    readFile,
    fetchImage: async (url) => (await imageFetcher())(url),
    async close() {
      const running = [...servers.values()];
      servers.clear();
      await Promise.allSettled(running.map(async (server) => (await server).close()));
    },
  };
}

function readSetup(
  { value: { files, transcription: model } }: Config,
  { signal, models }: Pick<AgentContext, "signal" | "models">,
): ReadSetup {
  return {
    signal,
    limits: files,
    transcribe: model === undefined ? undefined : (audio) => models.transcribe({ model, audio }),
  };
}

function builtInTools(config: Config, readFile: Toolbox["readFile"]): Map<string, () => Promise<Tool>> {
  const { web, sandbox, files, databases } = config.value;
  const named = Object.entries(databases).map(([name, path]) => ({ name, path: resolve(config.folder ?? ".", path) }));
  return new Map<string, () => Promise<Tool>>([
    ["calculator", async () => (await import("../tools/basic.js")).calculator],
    ["current_time", async () => (await import("../tools/basic.js")).currentTime],
    ["web_search", async () => (await import("../tools/web/search.js")).createWebSearch(web, config)],
    [
      "web_fetch",
      async () => {
        const [{ createWebFetch }, { readBytesAsDocument }] = await Promise.all([
          import("../tools/web/fetch.js"),
          import("../formats/documents/document.js"),
        ]);
        return createWebFetch(web, {
          readDocument: (file, signal, models) => readBytesAsDocument(file, readSetup(config, { signal, models })),
        });
      },
    ],
    ["read_file", async () => (await import("../tools/read-file.js")).createReadFileTool(readFile)],
    ["javascript", async () => (await import("../tools/sandbox/tools.js")).createJavascriptTool(sandbox)],
    ["python", async () => (await import("../tools/sandbox/tools.js")).createPythonTool(sandbox)],
    ["sql", async () => (await import("../tools/sql/tool.js")).createSqlTool(named, files)],
  ]);
}
