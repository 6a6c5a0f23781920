// Runs `agon serve` in a folder of its own.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { CLI } from "./shared.mjs";

export function arenaFolder(files) {
  const root = mkdtempSync(join(tmpdir(), "agon-bench-"));
  process.on("exit", () => rmSync(root, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

export const agon = (cwd, ...args) => JSON.parse(execFileSync(process.execPath, [CLI, "--json", ...args], { cwd }));
export const createKey = (cwd, ...flags) => agon(cwd, "keys", "create", ...flags).key;

export const startServer = (cwd, ...flags) => startNode(cwd, [CLI, "serve", "--json", "--port", "0", ...flags]);

/** Starts a program that prints its address as JSON. Its log goes to a file. */
export async function startNode(cwd, args) {
  const logFile = join(cwd, "server.log");
  const log = openSync(logFile, "a");
  const child = spawn(process.execPath, args, { cwd, stdio: ["ignore", "pipe", log] });
  closeSync(log);
  const ended = once(child, "exit");
  const url = await new Promise((found, fail) => {
    let text = "";
    child.stdout.on("data", (chunk) => {
      text += chunk;
      if (text.trimEnd().endsWith("}")) found(JSON.parse(text).url);
    });
    child.on("exit", (status) => status && fail(new Error(`The server ended: ${readFileSync(logFile, "utf8")}`)));
  });
  return { url, child, stop: (signal) => child.kill(signal) && ended };
}

/** From Linux's /proc. Elsewhere these are not measured. */
export function usageOf(pid) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
    const kilobytes = /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1];
    return { cpuMs: (Number(fields[11]) + Number(fields[12])) * 10, megabytes: kilobytes / 1024 };
  } catch {
    return { cpuMs: Number.NaN, megabytes: Number.NaN };
  }
}
