import type { Command } from "commander";
import { runUntilStopped } from "../daemon.js";
import { count } from "../flags.js";

export function define(command: Command): void {
  command.option("--concurrency <n>", "the most tasks that run at once (default: 64)", count);
  runUntilStopped(command, async (options) => {
    const { agents, concurrency, reload, close } = await (await import("../../setup/worker.js")).startWorker(options);
    options.log.info({ concurrency }, "working");
    const text = `Agon is taking up to ${concurrency} tasks at once, with the agents: ${agents.join(", ")}`;
    return { json: { agents, concurrency }, text, reload, close };
  });
}
