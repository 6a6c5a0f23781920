// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the config names variables in this form
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { folder } from "../support/files.js";
import { serve } from "../support/http.js";
import { declared, resultOf } from "../support/outside.js";
import { toolContext } from "../support/tools.js";

function commandAgent(entry: object, cwd = folder()) {
  const env = { PATH: process.env.PATH, TOKEN: "s3cret-token", OTHER_KEY: "not-for-agents" };
  return declared(entry, env, cwd);
}

const node = (code: string, more = {}) => commandAgent({ command: [process.execPath, "-e", code], ...more });
const STDIN = "fs.readFileSync(0, 'utf8')";

const hasPython = spawnSync("python3", ["--version"]).status === 0;
if (!hasPython) console.warn("Skipping the test of a Python agent, since python3 is not on the PATH.");

test.skipIf(!hasPython)("a short Python script competes", async () => {
  const cwd = folder({
    "my agent.py": "import os, sys\nprint(sys.stdin.read().upper(), open(os.environ['AGON_ATTACHMENT']).read())",
    "n.txt": "42",
  });
  const agent = await commandAgent({ command: "python3 'my agent.py'" }, cwd);

  expect(await resultOf(agent, { input: "żółw", attachments: [join(cwd, "n.txt")] })).toEqual({
    outcome: "success",
    output: "ŻÓŁW 42",
  });
});

test("the task's text stays text, its facts are in variables, and other keys are not", async () => {
  const input = '$(echo no); `echo no` "quoted" ${TOKEN}\nsecond line';
  const agent = await node(
    `console.error("key", process.env.KEY); console.log(JSON.stringify([${STDIN}, process.env]))`,
    {
      env: { KEY: "${TOKEN}" },
    },
  );

  const result = await resultOf(agent, { input, domain: "math", metadata: { level: 1 } });

  const [stdin, env] = JSON.parse(result.output);
  expect(stdin).toBe(input);
  expect(env).toMatchObject({ AGON_DOMAIN: "math", AGON_METADATA: '{"level":1}', AGON_ATTACHMENTS: "[]" });
  expect(env).not.toHaveProperty("OTHER_KEY");
  expect(result.trace).toBe("key [TOKEN]");
});

test("any quoted words reach the program as they are", async () => {
  const words = fc.sample(fc.string({ unit: fc.constantFrom(..."a é\\$|;*\"'") }), { seed: 1, numRuns: 100 });
  const quoted = words.map((word) => `'${word.replaceAll("'", `'"'"'`)}'`).join("  ");
  const cwd = folder({ "args.js": "console.log(JSON.stringify(process.argv.slice(2)))" });

  const { output } = await resultOf(commandAgent({ command: `"${process.execPath}" args.js ${quoted}` }, cwd));

  expect(JSON.parse(output)).toEqual(words);
  await expect(commandAgent({ command: "a | b" })).rejects.toThrow("not run by a shell");
  await expect(commandAgent({ command: "a 'b" })).rejects.toThrow("not closed");
  await expect(commandAgent({ command: " " })).rejects.toThrow("it is empty");
});

test("the JSON form carries the whole task and any outcome", async () => {
  const agent = await node(`console.log(JSON.parse(${STDIN}).metadata.reply)`, { format: "json" });
  const replying = (reply: string) => resultOf(agent, { metadata: { reply } });

  expect(await replying('{"output": 7, "trace": "sum"}')).toEqual({ outcome: "success", output: "7", trace: "sum" });
  expect(await replying('{"outcome": "skipped", "output": null}')).toEqual({ outcome: "skipped" });
  expect(await replying("seven")).toMatchObject({ kind: "invalid_result", reason: expect.stringContaining("seven") });
});

test.each([
  ["throw new Error('no idea')", "error", /status 1[\s\S]*no idea/],
  ["process.kill(process.pid, 'SIGKILL')", "error", /SIGKILL/],
  ["", "no_answer", /empty/],
  ["(function go() { process.stdout.write('x'.repeat(1e5), go) })()", "invalid_result", /more than 1000000 bytes/],
])("`%s` is the agent's own failure", async (code, kind, reason) => {
  const result = await resultOf(node(code), { input: "unread ".repeat(20_000) });
  expect(result).toMatchObject({ outcome: "failure", kind, reason: expect.stringMatching(reason) });
});

test("a program that cannot start is unhealthy, and is not blamed", async () => {
  const absent = await commandAgent({ command: "no-such-program" });
  const unmarked = await commandAgent({ command: "./agent.sh" }, folder({ "agent.sh": "echo hi" }));

  expect(await absent.healthCheck()).toMatchObject({ healthy: false, reason: expect.stringContaining("on the PATH") });
  expect(await unmarked.healthCheck()).toMatchObject({ healthy: false, reason: expect.stringContaining("chmod") });
  expect(await resultOf({ ...absent, healthCheck: undefined })).toMatchObject({ kind: "provider" });
});

test.each(["is cancelled", "exits"])("a program's children end when it %s", async (how) => {
  // The grandchild holds a request open for as long as it lives.
  const cancel = new AbortController();
  let ended = false;
  const { url } = await serve((_, response) => {
    response.on("close", () => (ended = true));
    if (how === "exits") response.write("go");
    else cancel.abort();
  });
  const grandchild = `process.on("SIGTERM", () => {}); http.get("${url}", () => console.log("up"))`;
  const agent = await node(`child_process.spawn(process.execPath, ["-e", ${JSON.stringify(grandchild)}])
    .stdout.on("data", () => process.stdout.write("done", () => process.exit()))`);
  const task = toolContext().context.task;

  const result = await agent.processTask(task, { signal: cancel.signal, progress() {} });

  expect(result).toMatchObject(how === "exits" ? { output: "done" } : { kind: "aborted" });
  await expect.poll(() => ended, { timeout: 10_000 }).toBe(true);
});

test("a script that was written for GAIA has its FINAL ANSWER read", async () => {
  const agent = await node(`console.log("Working.\\nFINAL ANSWER: 42")`);
  expect(await resultOf(agent, { short: true })).toMatchObject({ output: "42", trace: "Working.\nFINAL ANSWER: 42" });
});
