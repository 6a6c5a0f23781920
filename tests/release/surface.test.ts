// What programs are written against. A line may be added to these lists, and never changed or removed.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as api from "agon-arena";
import { expect, test } from "vitest";
import { open } from "../support/arena.js";
import { cli } from "../support/cli.js";
import { folder, ROOT } from "../support/files.js";
import { service } from "../support/server.js";

const pinned = (lines: string[], name: string) =>
  expect(`${[...new Set(lines)].sort().join("\n")}\n`).toMatchFileSnapshot(`pinned/${name}.txt`);

test("the library", async () => {
  const agon = await open({ agents: [] });
  const types = [...readFileSync(join(ROOT, "dist/src/index.d.ts"), "utf8").matchAll(/\{(.*?)\}/gs)].flatMap(
    ([, names]) => names.match(/\b[A-Z]\w+/g) ?? [],
  );
  const members = Object.entries({ agon, "agon.sessions": agon.sessions, "agon.workflows()": await agon.workflows() });
  await pinned(
    [
      ...Object.keys(api),
      ...types,
      ...members.flatMap(([owner, value]) => Object.keys(value).map((key) => `${owner}.${key}`)),
    ],
    "library",
  );
});

test("the commands and their flags", { timeout: 180_000 }, async () => {
  const cwd = folder();
  async function linesOf(words: string[]): Promise<string[]> {
    const { stdout, status } = await cli(cwd, ...words, "--help");
    expect(status, words.join(" ")).toBe(0);
    const section = (title: string) => new RegExp(`^${title}:\\n(.*?)(\\n\\n|$(?!\\n))`, "ms").exec(stdout)?.[1] ?? "";
    const lines = [["agon", ...words].join(" ")];
    lines.push(
      ...Array.from(
        section("Options").matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm),
        ([, flag]) => `${lines[0]} ${flag}`,
      ).filter((line) => !line.endsWith("--help")),
    );
    for (const [, name] of section("Commands").matchAll(/^ {2}(?!help)([\w-]+)/gm))
      lines.push(...(await linesOf([...words, name])));
    return lines;
  }
  await pinned(await linesOf([]), "commands");
});

test("the routes, with what they take and give", async () => {
  const { paths } = await (await service({ agents: [] })).read("/openapi.json");
  const fieldsOf = (content) => Object.keys(content?.["application/json"]?.schema.properties ?? {});
  const lines = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody, responses }]) =>
      [
        "",
        ...parameters.map((parameter) => ` ${parameter.in} ${parameter.name}`),
        ...fieldsOf(requestBody?.content).map((field) => ` takes ${field}`),
        ...Object.entries(responses).flatMap(([status, { content }]) =>
          status === "default" ? [] : [` gives ${status} ${fieldsOf(content).join(" ")}`.trimEnd()],
        ),
      ].map((detail) => `${path} ${method}${detail}`),
    ),
  );
  await pinned(lines, "routes");
});

test("the build names no path of the machine that made it", () => {
  const dist = join(ROOT, "dist");
  const scripts = readdirSync(dist, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(".js"));
  expect(scripts.length).toBeGreaterThan(0);
  expect(scripts.filter((path) => readFileSync(join(dist, path), "utf8").includes(join(ROOT, "node_modules")))).toEqual(
    [],
  );
});
