import { type Command, InvalidArgumentError, Option } from "commander";
import type { Limits } from "../../server/context.js";
import { LOG_LEVELS, openLog } from "../../server/log.js";
import { databaseOf } from "../database.js";
import { amount, count, integer } from "../flags.js";
import { type GlobalFlags, print } from "../session.js";

interface Flags extends Partial<Limits> {
  readonly port: number;
  readonly host: string;
  readonly evals?: string;
  readonly logLevel: (typeof LOG_LEVELS)[number];
}

function port(value: string): number {
  if (integer(value) >= 0 && integer(value) <= 65_535) return integer(value);
  throw new InvalidArgumentError("Give a port up to 65535, or 0 for any free one.");
}

export function define(command: Command): void {
  command
    .option("--port <n>", "the port, or 0 for any free one", port, 8420)
    .option("--host <address>", "the address; any but loopback needs a key to exist", "127.0.0.1")
    .option("--concurrency <n>", "the most tasks that run at once (default: 64)", count)
    .option("--max-queue <n>", "the most unfinished tasks of one team (default: 10000)", count)
    .option("--max-body-mb <mb>", "the largest request, with its files (default: 25)", count)
    .option("--job-idle-ms <ms>", "an open job with no call for this long fails (default: 3600000)", count)
    .option("--drain-ms <ms>", "how long a shutdown goes on with accepted tasks (default: 25000)", amount)
    .option("--evals <folder>", "where eval runs are looked for (default: evals, beside the database)")
    .addOption(new Option("--log-level <level>", "what is logged").choices(LOG_LEVELS).default("info"));
  command.action(async ({ logLevel, ...flags }: Flags) => {
    const { config } = command.optsWithGlobals<GlobalFlags>();
    // Only the first signal is caught, so a second one ends the process at once. That loses no task either.
    const stopped = new Promise((stop) => process.once("SIGINT", stop).once("SIGTERM", stop));
    const { startService } = await import("../../server/service.js");
    const { log, flush } = openLog(logLevel);
    const { url, needsKey, close } = await startService({
      ...flags,
      database: databaseOf(command),
      arena: { config },
      log,
    });
    const access = needsKey ? "Requests need a key." : "No key is needed, and only this machine can reach it.";
    print(command, { json: { url, key_required: needsKey }, text: `Agon is listening on ${url}\n${access}` });
    log.info({ url }, "listening");
    log.info({ signal: await stopped }, "draining");
    await close();
    log.info("stopped");
    await flush();
  });
}
