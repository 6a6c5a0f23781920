import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder, ROOT } from "../support/files.js";

/** The program in a project of its own. `install` puts the package at the path that it is given. */
function project(install: (path: string) => void) {
  const cwd = folder({ "package.json": '{ "type": "module" }' });
  cpSync(join(ROOT, "tests/release/program"), cwd, { recursive: true });
  mkdirSync(join(cwd, "node_modules"));
  for (const name of ["@types", "zod"]) symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
  install(join(cwd, "node_modules/agon-arena"));
  const node = (...args: string[]) => spawnSync(process.execPath, args, { cwd, encoding: "utf8", env: {} });
  return { node, compile: () => node(join(ROOT, "node_modules/typescript/bin/tsc")) };
}

test("a program written against release 0.1.0 compiles and runs", () => {
  const { compile, node } = project((path) => symlinkSync(ROOT, path));
  expect(compile()).toMatchObject({ stdout: "", status: 0 });
  expect(node("out/main.js")).toMatchObject({ stdout: "done\n", stderr: "", status: 0 });
});

test("it stops compiling when an option is dropped, or a field changes its type", () => {
  const changes = [
    ["readonly cacheSalt?: string;", "", ".cacheSalt"],
    ["readonly unpriced: number;", "readonly unpriced: string;", ".unpriced"],
    ["readonly askedBecause: string;", "readonly askedBecause: string | null;", "askedBecause"],
    ["readonly retryAfterMs: number | undefined;", "", ".retryAfterMs"],
    ["export interface TaskRequest extends ContestSettings {", "$& readonly owner: string;", '"owner"'],
  ];
  const { compile } = project((path) => {
    cpSync(join(ROOT, "package.json"), join(path, "package.json"));
    for (const file of readdirSync(join(ROOT, "dist"), { recursive: true, encoding: "utf8" })) {
      if (!file.endsWith(".d.ts")) continue;
      const [from, to] = [ROOT, path].map((root) => join(root, "dist", file));
      mkdirSync(join(to, ".."), { recursive: true });
      writeFileSync(
        to,
        changes.reduce((text, [before, after]) => text.replace(before, after), readFileSync(from, "utf8")),
      );
    }
  });
  const { stdout } = compile();
  for (const [, , complaint] of changes) expect(stdout).toContain(complaint);
});
