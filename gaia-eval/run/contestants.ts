// How a live run puts a task to its agents.
import { copyFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, extname, join } from "node:path";
import type { Agent, Submission } from "../../src/plugin.js";
import type { EvalTask } from "../data/task.js";
import { withoutMirrors } from "./leaks.js";

/** `kept` gives what an agent said before an outage made its task run again. That is not asked or paid for twice. */
export function contestant(
  agent: Agent,
  kept: (recordId: string) => ReadonlyMap<string, Submission> | undefined,
): Agent {
  return {
    ...agent,
    processTask(task, context) {
      const earlier = kept(task.id)?.get(agent.name);
      if (earlier) return { ...earlier.result, durationMs: earlier.durationMs };
      const find = context.tools;
      const tools: typeof find = async (names) => (await find(names)).map(withoutMirrors);
      return agent.processTask(task, Object.assign(context, { tools }));
    },
  };
}

/** The list of answers lies beside the attachments, so agents get a copy in a folder that leads nowhere. */
export async function withCopy<Value>(
  { id, filePath }: EvalTask & { readonly filePath: string },
  work: (path: string) => Promise<Value>,
): Promise<Value> {
  const folder = await mkdtemp(join(tmpdir(), "task-"));
  try {
    // GAIA names a file after its task, and that id is enough to search the web for the answer.
    const telling =
      basename(filePath, extname(filePath)) === id || /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-/i.test(basename(filePath));
    const copy = join(folder, telling ? `attachment${extname(filePath)}` : basename(filePath));
    await copyFile(filePath, copy);
    return await work(copy);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
