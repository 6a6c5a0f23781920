import { Console } from "node:console";
import type { Command, CommanderError } from "commander";
import { AgonError, codeOf, messageOf, missingPackage } from "../core/errors.js";
import { printable } from "./text.js";

export function warn(message: string): void {
  process.stderr.write(`Warning: ${printable(message)}\n`);
}

/** Runs the command line and ends the process: 0 done, 1 failed, 2 bad usage or bad input. */
export async function runProgram(program: Command): Promise<never> {
  // Standard output is the result alone, so what plugins log goes to standard error.
  globalThis.console = new Console(process.stderr);
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error) => {
      if (codeOf(error) !== "EPIPE") process.exit(1);
    });
  }
  // An agent can throw from a timer, where no caller can catch it. That must not end the other agents' contest.
  process.on("uncaughtException", (error) =>
    warn(`an error was thrown outside any call, probably by a plugin: ${error?.stack ?? messageOf(error)}`),
  );

  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = report(error, program.opts().json === true);
  }
  // An agent that hangs may still hold a timer or a socket, so the process cannot be left to end by itself.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
  process.exit();
}

function report(error: unknown, json: boolean): number {
  const known = error instanceof AgonError;
  const usage = codeOf(error)?.startsWith("commander.") === true;
  if (usage && (error as CommanderError).exitCode === 0) return 0;
  // Commander has already printed its own message.
  if (!usage)
    process.stderr.write(
      `Error: ${printable((!known && !missingPackage(error) && error instanceof Error && error.stack) || messageOf(error))}\n`,
    );
  if (json) {
    const code = known ? error.code : usage ? "invalid_input" : "internal";
    process.stdout.write(`${JSON.stringify({ error: { code, message: messageOf(error) } }, null, 2)}\n`);
  }
  return usage || (known && error.isBadInput) ? 2 : 1;
}
