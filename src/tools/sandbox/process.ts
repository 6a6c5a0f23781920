import { type ChildProcess, fork } from "node:child_process";
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import { dirname, join } from "node:path";
import { AgonError, messageOf } from "../../core/errors.js";
import { built } from "../../core/installation.js";
import type { Exchanges, SandboxLanguage } from "./guest/protocol.js";
import type { ResolvedLimits } from "./limits.js";

const living = new Set<ChildProcess>();
process.on("exit", () => {
  for (const child of living) child.kill("SIGKILL");
});

/** A child process that holds an interpreter. It keeps the host alive only while a reply is awaited. */
export class GuestProcess {
  readonly #child: ChildProcess;
  /** Gives the reason. */
  readonly ended: Promise<string>;
  #stderr = "";

  constructor(language: SandboxLanguage, limits: ResolvedLimits) {
    // Permissions are checked against real paths, and a package manager may have linked either folder.
    const guest = realpathSync(built("src/tools/sandbox/guest"));
    const pyodide = language === "python" ? realpathSync(findPyodide()) : "";
    const child = fork(join(guest, "main.js"), [language, dirname(pyodide)], {
      cwd: guest,
      env: { TZ: "UTC" },
      execArgv: [
        "--no-warnings",
        "--disallow-code-generation-from-strings",
        // Room for each interpreter to reach its own recursion limit, which it survives, before V8's.
        "--stack-size=6000",
        ...(pyodide ? pythonFlags([guest, dirname(pyodide)], limits) : []),
      ],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.#child = child;
    living.add(child);
    this.ended = new Promise<string>((resolve) => {
      child.on("error", (error) => resolve(error.message));
      child.on("close", (status, signal) => resolve(signal ?? `exit status ${status}`));
    }).finally(() => living.delete(child));
    child.stderr?.setEncoding("utf8").on("data", (text: string) => {
      this.#stderr = (this.#stderr + text).slice(-8000);
    });
    (child.stderr as Socket | null)?.unref();
    child.channel?.unref();
    child.unref();
  }

  get alive(): boolean {
    return this.#child.connected && !this.#child.killed;
  }

  /** It may hold this machine's paths, so it is not for a model. */
  get stderr(): string {
    return this.#stderr;
  }

  /** One request at a time. Gives no reply if the process ends first, or is killed for not answering. */
  ask<Type extends keyof Exchanges>(
    request: { readonly type: Type } & Exchanges[Type]["request"],
    timeoutMs: number,
  ): Promise<Exchanges[Type]["reply"] | "ended" | "timeout"> {
    const child = this.#child;
    if (!living.has(child)) return Promise.resolve("ended");
    return new Promise((resolve) => {
      const settle = (reply: Exchanges[Type]["reply"] | "ended" | "timeout"): void => {
        clearTimeout(timer);
        child.off("message", settle).off("close", onEnd).off("error", onEnd);
        resolve(reply);
      };
      const onEnd = (): void => settle("ended");
      const timer = setTimeout(() => {
        child.kill("SIGKILL");
        settle("timeout");
      }, timeoutMs);
      child.on("message", settle).on("close", onEnd).on("error", onEnd);
      child.send(request, (error) => error && child.kill("SIGKILL"));
    });
  }

  async kill(): Promise<void> {
    this.#child.ref();
    (this.#child.stderr as Socket | null)?.ref();
    this.#child.kill("SIGKILL");
    await this.ended;
  }
}

/** Its entry file. It is an optional package, and the error says how to install it. */
export function findPyodide(): string {
  try {
    return createRequire(import.meta.url).resolve("pyodide");
  } catch (cause) {
    throw new AgonError("tool_failed", messageOf(cause), { cause });
  }
}

function pythonFlags(readable: readonly string[], limits: ResolvedLimits): string[] {
  return [
    process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission",
    ...readable.map((folder) => `--allow-fs-read=${folder}`),
    "--experimental-vm-modules",
    `--wasm-max-mem-pages=${limits.python_memory_mb * 16}`,
    `--max-old-space-size=${limits.python_memory_mb}`,
  ];
}
