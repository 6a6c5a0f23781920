// What agents keep and draw on beyond one task: skills, memories and artifacts. Each is opened on first use.

import { resolve } from "node:path";
import { openStorage } from "../artifacts/open.js";
import type { Storage } from "../artifacts/storage.js";
import { lazy } from "../core/lazy.js";
import type { Stores } from "../core/stores.js";
import type { Tool } from "../core/tool.js";
import type { Skills } from "../runtime/skills/library.js";
import type { SkillToolOptions } from "../runtime/skills/tools.js";
import type { Config } from "./config.js";

export interface AgentResources {
  skills(): Promise<Skills>;
  storage(): Promise<Storage>;
  /** `skills`, `skills:NAME,NAME` and `memory` each stand for several tools. */
  toolsFor(name: string, readFile: SkillToolOptions["readFile"]): Promise<Tool[]> | undefined;
}

export interface AgentResourcesOptions {
  readonly skillDirs: readonly string[];
  /** Where artifacts go unless the config says otherwise. Undefined keeps them in memory. */
  readonly storageDir: string | undefined;
  stores(): Promise<Stores>;
}

export function openAgentResources(
  { value, folder, env }: Config,
  { skillDirs, storageDir, stores }: AgentResourcesOptions,
): AgentResources {
  const skills = lazy(async () => {
    const dirs = [...skillDirs.map((dir) => resolve(dir)), ...value.skills.dirs];
    return (await import("../runtime/skills/library.js")).findSkills({ ...value.skills, dirs }, folder, env);
  });
  const storage = lazy(() =>
    openStorage(
      value.storage ?? (storageDir ? { type: "disk", dir: storageDir } : { type: "memory" }),
      folder ?? ".",
      env,
    ),
  );
  const memoryTools = lazy(async () => {
    const { Memories } = await import("../runtime/memory/memory.js");
    const dir = value.memory.dir && resolve(folder ?? ".", value.memory.dir);
    const memories = new Memories(async () => (await stores()).memories, { ...value.memory, dir });
    return (await import("../runtime/memory/tools.js")).memoryTools(memories, await storage());
  });

  async function skillTools(only: string[] | undefined, readFile: SkillToolOptions["readFile"]): Promise<Tool[]> {
    return (await import("../runtime/skills/tools.js")).skillTools(await skills(), {
      only,
      sandbox: value.sandbox,
      readFile,
    });
  }

  return {
    skills,
    storage,
    toolsFor(name, readFile) {
      if (name === "memory") return memoryTools();
      return /^skills(:|$)/.test(name) ? skillTools(name.split(/:(.*)/)[1]?.split(","), readFile) : undefined;
    },
  };
}
