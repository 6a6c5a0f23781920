import { type Command, InvalidArgumentError } from "commander";
import { runUntilStopped } from "../daemon.js";
import { count, integer } from "../flags.js";

function port(value: string): number {
  if (integer(value) >= 0 && integer(value) <= 65_535) return integer(value);
  throw new InvalidArgumentError("Give a port up to 65535, or 0 for any free one.");
}

export function define(command: Command): void {
  command
    .option("--port <n>", "the port, or 0 for any free one", port, 8420)
    .option("--host <address>", "the address; any but loopback needs a key to exist", "127.0.0.1")
    .option("--concurrency <n>", "the most tasks that run at once; 0 leaves all to workers (default: 64)", (value) =>
      value === "0" ? 0 : count(value),
    )
    .option("--max-queue <n>", "the most unfinished tasks of one team (default: 10000)", count)
    .option("--max-body-mb <mb>", "the largest request, with its files (default: 25)", count)
    .option("--job-idle-ms <ms>", "an open job with no call for this long fails (default: 3600000)", count)
    .option("--evals <folder>", "where eval runs are looked for (default: evals, beside the database)");
  runUntilStopped<{ port: number; host: string }>(command, async (options) => {
    const { url, needsKey, reload, close } = await (await import("../../server/service.js")).startService(options);
    options.log.info({ url }, "listening");
    const access = needsKey ? "Requests need a key." : "No key is needed, and only this machine can reach it.";
    return { json: { url, key_required: needsKey }, text: `Agon is listening on ${url}\n${access}`, reload, close };
  });
}
