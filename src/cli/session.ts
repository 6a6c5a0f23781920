import type { Command } from "commander";
import type { Agon } from "../api.js";
import { AgonError } from "../core/errors.js";
import { type AgonOptions, type Arena, createAgon, type Json } from "../index.js";
import { warn } from "./process.js";
import { printable } from "./text.js";

export interface GlobalFlags {
  readonly config?: string;
  readonly db?: string;
  readonly json?: boolean;
}

/** A command's result, in both of its forms. */
export interface Output {
  readonly json: Json;
  readonly text: string;
  /** The command ran, but did not achieve what was asked: exit status 1. */
  readonly failed?: boolean;
}

export function print(command: Command, output: Output): void {
  const { json } = command.optsWithGlobals<GlobalFlags>();
  const text = json ? JSON.stringify(output.json, null, 2) : printable(output.text);
  if (text) process.stdout.write(`${text}\n`);
  if (output.failed) process.exitCode = 1;
}

/** Opens Agon as the global flags say, prints what the work returns, and closes. Ctrl-C aborts the signal. */
export async function withAgon(
  command: Command,
  options: AgonOptions,
  work: (agon: Agon, signal: AbortSignal) => Promise<Output>,
): Promise<void> {
  const { config, db } = command.optsWithGlobals<GlobalFlags>();
  const agon = await createAgon({ config, ...options, database: db ?? options.database });
  agon.on("warning", ({ message }) => warn(message));
  const interrupt = new AbortController();
  // Only the first signal is caught, so a second one ends the process at once.
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => interrupt.abort());
  try {
    print(command, await work(agon, interrupt.signal));
  } finally {
    await agon.close();
  }
}

/** For commands that only use the log: a broken or slow agent is then no obstacle. */
export const WITHOUT_AGENTS: AgonOptions = { agents: [] };

/** The everyday arena, or that of an eval run which the log knows. */
export async function arenaOf(agon: Agon, run: string | undefined): Promise<Arena> {
  if (run === undefined) return agon;
  const arena = agon.openRun({ id: run });
  if ((await arena.leaderboard()).domains.length > 0) return arena;
  throw new AgonError(
    "not_found",
    `There is no run "${run}" in this database. Use the run_id in a report, with the same --db.`,
  );
}
