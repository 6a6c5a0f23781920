import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A temporary folder with these files in it, which is removed when the test ends. */
export function folder(files: Record<string, string | Uint8Array> = {}): string {
  const root = mkdtempSync(join(tmpdir(), "agon-test-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

export const jsonl = (rows: object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");
export const readLines = (...path: string[]) =>
  readFileSync(join(...path), "utf8")
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** The path of some public data, or an empty string where this machine does not have it. */
export function pack(name: string): string {
  const path = join(resolve(ROOT, process.env.AGON_PACKS ?? "../shared/packs"), name);
  if (existsSync(path)) return path;
  console.warn(`Skipping the tests that need ${name}. Set AGON_PACKS to the folder that holds it.`);
  return "";
}
