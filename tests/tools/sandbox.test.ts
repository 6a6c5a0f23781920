import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { openSandbox } from "agon-arena";
import { expect, onTestFinished, test } from "vitest";
import { folder, ROOT } from "../support/files.js";

const ENTRY = "dist/src/index.js";

async function open(language, options = {}) {
  const sandbox = await openSandbox(language, options);
  onTestFinished(() => sandbox.close());
  return sandbox;
}

/** Node's arguments for a host of its own, with the package at `root`. */
const host = (root: string, code: string) => [
  "--input-type=module",
  "-e",
  `import { openSandbox } from "${pathToFileURL(join(root, ENTRY))}"; ${code}`,
];

const processes = () =>
  execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat="], { encoding: "utf8" })
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([pid, , state]) => pid && !state.startsWith("Z"))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));

test("a result says whether the code ended well, threw or hit a limit, and runs take turns", async () => {
  const sandbox = await open("javascript", { limits: { cpu_seconds: 0.2 } });
  const codes = ["var n = 1; console.log('a')", "n++; throw 'no'", "for (;;);", "n", "new ArrayBuffer(1e9)"];
  expect(await Promise.all(codes.map(sandbox.run))).toEqual([
    { outcome: "ok", output: "a\n", stateLost: false },
    { outcome: "error", output: "", error: 'Uncaught "no"', stateLost: false },
    { outcome: "limit", limit: "time", output: "", error: expect.stringContaining("0.2 s"), stateLost: false },
    { outcome: "ok", output: "", value: "2", stateLost: false },
    { outcome: "limit", limit: "memory", output: "", error: expect.stringContaining("16 MB"), stateLost: true },
  ]);
});

test("the host and other sandboxes go on during an endless loop, which a signal ends", async () => {
  const stop = new AbortController();
  const stuck = await open("javascript", { signal: stop.signal, limits: { cpu_seconds: 3600 } });
  const runs = Promise.allSettled([stuck.run("for (;;);"), stuck.run("1")]);
  expect(await (await open("javascript")).run("6 * 7")).toMatchObject({ value: "42" });
  stop.abort();
  expect(await runs).toMatchObject([{ reason: { code: "cancelled" } }, { reason: { code: "cancelled" } }]);
  await expect(open("javascript", { signal: stop.signal })).rejects.toMatchObject({ code: "cancelled" });
});

test("files keep their folders, and those that are renamed or missing get a note", async () => {
  const root = folder({ a: "one", b: "two" });
  const file = (name, path) => ({ name, path: join(root, path) });
  const files = [file("lib/x.txt", "a"), file("y.txt", "a"), file("../y.txt", "b"), file("z.txt", "none")];
  const sandbox = await open("javascript", { files });
  expect(await sandbox.run("listFiles().map((name) => name + readFile(name)).join()")).toMatchObject({
    value: "lib/x.txtone,y.txtone,2-y.txttwo",
  });
  expect(sandbox.notes).toEqual([
    "The attachment ../y.txt is named 2-y.txt here.",
    expect.stringMatching(/^Cannot read z.txt: there is no such file/),
  ]);
  await expect(open("ruby")).rejects.toThrow(/Use javascript or python/);
});

test("past max_processes a sandbox waits for another to close, and can give up its place", async () => {
  const limits = { max_processes: 1 };
  const first = await open("javascript", { limits });
  const stop = new AbortController();
  const impatient = open("javascript", { limits, signal: stop.signal });
  const second = open("javascript", { limits });
  const third = await open("javascript");
  expect(await Promise.race([impatient, second, delay(500, "waiting")])).toBe("waiting");
  stop.abort();
  await expect(impatient).rejects.toMatchObject({ code: "cancelled" });
  await Promise.all([first.close(), third.close()]);
  expect(await (await second).run("1")).toMatchObject({ value: "1" });
});

test("it works from a linked install, and sandboxes left open do not keep the host alive", async () => {
  const app = folder();
  const real = join(app, "the store/agon-arena");
  for (const part of ["package.json", "dist"]) cpSync(join(ROOT, part), join(real, part), { recursive: true });
  symlinkSync(realpathSync(join(ROOT, "node_modules")), join(real, "node_modules"));
  mkdirSync(join(app, "node_modules"));
  const linked = join(app, "node_modules/agon-arena");
  symlinkSync(real, linked);
  const code = `for (const name of ["javascript", "python"]) console.log((await (await openSandbox(name)).run("6 * 7")).value)`;
  expect((await promisify(execFile)(process.execPath, host(linked, code), { cwd: app })).stdout).toBe("42\n42\n");
});

test("without its optional package, Python says what to install, in the library and in agon doctor", async () => {
  const root = folder({
    "app/agon.yaml": "plugins: [lab.mjs]\nagents: [{ name: a, model: lab/m, tools: python }]",
    "app/lab.mjs": "export default { complete() {} };",
  });
  for (const part of ["package.json", "dist"]) cpSync(join(ROOT, part), join(root, part), { recursive: true });
  mkdirSync(join(root, "node_modules"));
  for (const name of readdirSync(join(ROOT, "node_modules")).filter((each) => each !== "pyodide"))
    symlinkSync(realpathSync(join(ROOT, "node_modules", name)), join(root, "node_modules", name));
  const node = (args: string[]) =>
    promisify(execFile)(process.execPath, args, { cwd: join(root, "app"), env: {} }).catch((failed) => failed);
  const advice = "This needs the optional package pyodide, which is not installed. Run: npm install pyodide";

  const code = `await openSandbox("python").catch((error) => console.log(error.name, error.code, error.message))`;
  expect((await node(host(root, code))).stdout).toBe(`AgonError tool_failed ${advice}\n`);
  const { stdout } = await node([join(root, "dist/src/cli/main.js"), "doctor"]);
  expect(stdout).toMatch(new RegExp(`error +tool python +${advice}`));
});

test("idle and busy interpreters end when their host is killed", async () => {
  const code = `
    const limits = { cpu_seconds: 100 };
    const [idle, busy] = [await openSandbox("javascript"), await openSandbox("javascript", { limits })];
    busy.run("for (;;);");
    await idle.run("1");
    console.log("running");`;
  const child = spawn(process.execPath, host(ROOT, code));
  onTestFinished(() => void child.kill("SIGKILL"));
  await once(child.stdout, "data");
  const guests = processes().flatMap(({ pid, parent }) => (parent === child.pid ? [pid] : []));
  expect(guests).toHaveLength(2);
  child.kill("SIGKILL");
  await expect.poll(() => processes().filter(({ pid }) => guests.includes(pid)), { timeout: 20_000 }).toEqual([]);
});
