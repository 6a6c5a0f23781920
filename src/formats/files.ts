// Lists, names and fingerprints the files of a project.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";

const MODULE = /\.(ts|mts|js|mjs|cjs)$/i;
const NOT_A_PLUGIN = /^[._]|\.(test|spec|d)\.[^.]+$/i;

/** The files of one kind in a folder, by name. Tests, helpers that start with `_`, and subfolders are left out. */
export function filesIn(folder: string, kind = MODULE): string[] {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter((file) => !file.isDirectory() && kind.test(file.name) && !NOT_A_PLUGIN.test(file.name))
    .map(({ name }) => join(folder, name))
    .sort();
}

/** A path as the user would type it. */
export function shown(file: string): string {
  const near = relative(".", file);
  return near.startsWith("..") ? file : near;
}

export function fingerprint(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 12);
}

export function fingerprintOfFile(file: string): string {
  return fingerprint(readFileSync(file));
}
