import { extname } from "node:path";
import type { EvalPreview } from "../../src/core/eval-preview.js";
import type { Split } from "../data/locate.js";
import type { EvalTask } from "../data/task.js";
import type { Diagnosis, EvalHost } from "../host.js";
import { canBeScored } from "../scoring/scorers.js";
import type { EvalOptions } from "./options.js";
import { makePlan } from "./plan.js";
import { previewOf } from "./preview.js";

/** Reading these would call the transcription model, which costs money. */
const AUDIO = /^\.(mp3|wav|m4a|flac|ogg|oga|opus|aac|webm|mp4|mpga|mpeg|mov)$/i;

export interface DryRun {
  readonly tasks: number;
  /** Tasks whose known answer is not hidden. */
  readonly scored: number;
  readonly preview: EvalPreview;
  readonly attachments: number;
  readonly split: Split | null;
  readonly agents: readonly string[];
  readonly strategy: string;
  readonly judge: string;
  /** What `ablate` and `without` can switch off. */
  readonly features: readonly string[];
  /** How many times the tasks would be run. */
  readonly passes: number;
  readonly checks: readonly Diagnosis[];
  /** No check found an error. */
  readonly ready: boolean;
}

/** Checks all that a run would need, and neither spends nor writes. It rejects for bad input, as the run would. */
export async function dryRun(agon: EvalHost, options: EvalOptions): Promise<DryRun> {
  const plan = await makePlan(agon, options);
  const { tasks, split, rules, passes, warnings, recordings } = plan;
  const files = recordings ? [] : tasks.filter(({ filePath }) => filePath !== null);
  const checks: Diagnosis[] = [
    ...warnings.map((message): Diagnosis => ({ subject: "tasks", severity: "warning", message })),
    ...(await agon.diagnose({ agents: recordings ? [] : rules.agents, judge: rules.judge })),
    ...(await checkFiles(agon, files, options.signal)),
  ];
  return {
    tasks: tasks.length,
    scored: tasks.filter((task, position) => canBeScored(task, position, recordings)).length,
    preview: previewOf(plan),
    attachments: files.length,
    split,
    ...rules,
    passes: passes.length,
    checks,
    ready: checks.every(({ severity }) => severity !== "error"),
  };
}

/** A file that cannot be read is only a warning: its task may be answerable without it. */
async function checkFiles(
  agon: EvalHost,
  tasks: readonly EvalTask[],
  signal: AbortSignal | undefined,
): Promise<Diagnosis[]> {
  const checks: Diagnosis[] = [];
  const audio = tasks.filter(({ filePath }) => AUDIO.test(extname(filePath ?? "")));
  for (const { filePath, fileName } of tasks.filter((task) => !audio.includes(task))) {
    if (signal?.aborted) return [{ subject: "attachments", severity: "error", message: "The check was interrupted." }];
    await agon.readFile(filePath ?? "").catch((error: Error) => {
      checks.push({ subject: `attachment ${fileName}`, severity: "warning", message: error.message });
    });
  }
  const readable = tasks.length - audio.length - checks.length;
  if (readable > 0) checks.unshift({ subject: "attachments", severity: "ok", message: `${readable} can be read` });
  if (audio.length > 0) {
    const message = `${audio.length} are audio or video, and were not tried. They need a "transcription" model in the config.`;
    checks.push({ subject: "attachments", severity: "warning", message });
  }
  return checks;
}
