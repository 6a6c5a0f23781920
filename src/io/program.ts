import { constants } from "node:fs";
import { access, stat } from "node:fs/promises";
import { delimiter, resolve } from "node:path";
import type { Environment } from "../core/environment.js";

/** What programs need in order to run at all. None of these holds a key. */
const BASIC_VARIABLES = [
  ...["PATH", "HOME", "USER", "LOGNAME", "SHELL", "TERM", "LANG", "LC_ALL", "TZ", "TMPDIR"],
  ...["APPDATA", "LOCALAPPDATA", "PATHEXT", "SYSTEMROOT", "TEMP", "USERPROFILE"],
];

/** Variables that are not set stay in the result as undefined, so that they override any default. */
export function programEnvironment(env: Environment, own: Environment): Environment {
  return {
    ...Object.fromEntries(BASIC_VARIABLES.map((name) => [name, env[name]])),
    PATH: env.PATH ?? env.Path,
    ...own,
  };
}

/** Why a program cannot be started, or undefined if nothing is seen to be wrong. */
export async function programProblem(program: string, folder: string, env: Environment): Promise<string | undefined> {
  const isPath = /[\\/]/.test(program);
  const folders = isPath ? ["."] : (env.PATH ?? "/usr/bin:/bin").split(delimiter);
  const endings = process.platform === "win32" ? ["", ...(env.PATHEXT ?? ".EXE").split(";")] : [""];
  let found = false;
  for (const path of folders.flatMap((each) => endings.map((ending) => resolve(folder, each, program + ending)))) {
    try {
      if (!(await stat(path)).isFile()) continue;
      found = true;
      await access(path, constants.X_OK);
      return undefined;
    } catch {
      // It may be in the next folder.
    }
  }
  if (found) return `"${program}" is not executable. Run chmod +x on it, or name its interpreter first.`;
  return `"${program}" was not found ${isPath ? `from ${folder}` : "on the PATH"}. Install it, or correct "command".`;
}

/** Keeps the end of a stream, which is where a program says why it stopped. */
export class Tail {
  private kept = "";
  private cut = false;
  private readonly decoder = new TextDecoder();

  constructor(private readonly maxLength: number) {}

  add(chunk: Uint8Array): void {
    const text = this.kept + this.decoder.decode(chunk, { stream: true });
    this.cut ||= text.length > this.maxLength;
    this.kept = text.slice(-this.maxLength);
  }

  /** A word that was cut in two is dropped, since it could be the end of a secret. */
  get text(): string {
    return (this.cut ? this.kept.replace(/^\S*/, "…") : this.kept).trim();
  }
}
