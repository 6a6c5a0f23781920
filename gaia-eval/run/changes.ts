// What has changed between the start of a run and its resumption.
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { AgonError } from "../../src/plugin.js";
import type { EvalTask } from "../data/task.js";
import type { EvalHost } from "../host.js";
import type { Definitions, StoredRun } from "../results/read.js";
import type { CheckedOptions } from "./options.js";

const NAMES_SHOWN = 5;

/** Of what agents are asked. A task without a conversation counts as it did in release 0.1.0. */
export function fingerprintOf(tasks: readonly EvalTask[]): string {
  const hash = createHash("sha256");
  for (const { id, question, domain, conversation } of tasks)
    hash.update(`${id}\0${question}\0${domain}\0${JSON.stringify(conversation) ?? ""}`);
  return hash.digest("hex");
}

export async function definitionsOf(agon: EvalHost, tasks: readonly EvalTask[]): Promise<Definitions> {
  const attachments: Definitions["attachments"][number][] = [];
  for (const [position, { filePath }] of tasks.entries()) {
    if (filePath === null) continue;
    const hash = createHash("sha256");
    await pipeline(createReadStream(filePath), hash).catch((cause: Error) => {
      throw new AgonError(
        "invalid_file",
        `Cannot read the attachment ${filePath}: ${cause.message}. Check its permissions.`,
        { cause },
      );
    });
    attachments.push({ position, hash: hash.digest("hex") });
  }
  return { agents: agon.agents.map(({ name, version, models }) => ({ name, version, models })), attachments };
}

/** A run of release 0.1.0 stored none, but its log has the agents' versions. */
async function loggedAgents(agon: EvalHost, { runId }: StoredRun): Promise<Definitions["agents"]> {
  const evidence = await agon.openRun({ id: runId, agents: [] }).evidence();
  const versions = new Map(
    evidence.flatMap((each) => (each.kind === "version" ? [[each.agent, each.version] as const] : [])),
  );
  return [...versions].map(([name, version]) => ({ name, version }));
}

/** Refuses changes that the options do not allow. Returns those that they do, and what else the user should know. */
export async function changesSince(
  agon: EvalHost,
  earlier: StoredRun,
  now: Definitions,
  tasks: readonly EvalTask[],
  options: CheckedOptions,
): Promise<{ changes: string[]; warnings: string[] }> {
  const before = earlier.definitions?.agents ?? (await loggedAgents(agon, earlier));
  const inRun = earlier.options.agents ?? [];
  const agents = now.agents.filter(({ name, version, models }) => {
    const old = before.find((agent) => agent.name === name);
    const isSame = old?.version === version && (old?.models === undefined || String(old.models) === String(models));
    return inRun.includes(name) && old !== undefined && !isSame;
  });
  const hashes = (all: Definitions["attachments"]): Map<number, string> =>
    new Map(all.map(({ position, hash }) => [position, hash]));
  const [oldFiles, newFiles] = [hashes((earlier.definitions ?? now).attachments), hashes(now.attachments)];
  const files = tasks.filter((_, position) => oldFiles.get(position) !== newFiles.get(position));
  const changes = [
    ...agents.map(({ name }) => `the definition of agent "${name}"`),
    ...new Set(files.map(({ id, fileName }) => (fileName ? `the attachment ${fileName}` : `the attachment of ${id}`))),
  ];
  if (changes.length > 0 && !options.allowChanges) {
    const more = changes.length > NAMES_SHOWN ? ` and ${changes.length - NAMES_SHOWN} more` : "";
    throw new AgonError(
      "conflict",
      `Since the run in ${options.out} began, ${changes.slice(0, NAMES_SHOWN).join(" and ")}${more} changed, so one score would mix results from before and after. Undo the change, give --out a new folder, or add --allow-changes.`,
    );
  }
  const added = now.agents.filter(({ name }) => !inRun.includes(name) && !before.some((agent) => agent.name === name));
  return {
    // The report may be published, and a file's name can give its task away.
    changes: [
      ...changes.slice(0, agents.length),
      ...(files.length > 0 ? [`the attachments of ${files.length} of the tasks`] : []),
    ],
    warnings: added.map(
      ({ name }) =>
        `The agent "${name}" was added after this run began, and is left out. Start a new run to include it.`,
    ),
  };
}
