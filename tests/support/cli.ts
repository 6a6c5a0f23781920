import { spawn } from "node:child_process";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { ROOT } from "./files.js";

/** Starts the built command line. It sees none of this machine's keys. */
export function start(cwd: string, args: string[], env: Record<string, string> = {}) {
  const child = spawn(process.execPath, [join(ROOT, "dist/src/cli/main.js"), ...args], {
    cwd,
    env: { PATH: process.env.PATH, HOME: cwd, ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const)
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const done = new Promise<number | null>((resolve) => child.on("close", resolve)).then((status) => ({
    status,
    ...output,
    json: () => JSON.parse(output.stdout),
  }));
  return { child, output, done };
}

export function cli(cwd: string, ...args: string[]) {
  const { child, done } = start(cwd, args);
  child.stdin.end();
  return done;
}
