import { appendFileSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, start } from "../support/cli.js";
import { folder } from "../support/files.js";

const WORKER = `import { appendFileSync, existsSync } from "node:fs";
export default {
  healthCheck: () => !existsSync("sick"),
  processTask({ input, domain }) {
    appendFileSync("asked", input.split("\\n")[0] + "\\n");
    console.log("at " + input);
    if (input.startsWith("slow") && !existsSync("hurry")) return new Promise(() => {});
    if (input.startsWith("bad")) return { outcome: "failure", reason: "no" };
    const output = input.includes("vague") && !input.includes("blue") ? "CLARIFY: Which colour?" : domain.endsWith("verify") ? "PASS" : "ok";
    return { outcome: "success", output, costUsd: 1 };
  },
};`;

function backlog(name: string, text: string | Uint8Array, more = {}) {
  const cwd = folder({ "agents/worker.mjs": WORKER, [name]: text, ...more });
  const run = async (...flags: string[]) => {
    const result = await cli(cwd, "run", name, "--json", ...flags);
    const { stopped, tasks = [] } = result.json();
    return { ...result, stopped, tasks, statuses: tasks.map(({ status }) => status) };
  };
  return {
    cwd,
    run,
    asked: () => (existsSync(join(cwd, "asked")) ? readFileSync(join(cwd, "asked"), "utf8").trim().split("\n") : []),
  };
}

test("ready tasks go by priority, then value over effort, then risk, then list order, and none twice", async () => {
  const markdown = `# Plans

- [ ] first of equals
- [ ] second of equals (see notes)
- [x] ticked off
- [ ] risky (risk: high)
- [ ] cheap (Value: 6, effort: 2)
- [ ] dear
  - **value**: 8
  - effort: 4
  - with some details
- [ ] urgent, but later (priority: critical, needs: cheap)
1. important (priority: high, value: 1, effort: 9)
`;
  const { run, asked } = backlog("todo.md", Buffer.from(`\ufeff${markdown.replaceAll("\n", "\r\n")}`, "utf16le"));
  expect((await run("--one")).stopped).toBe("one");
  expect(await run()).toMatchObject({ status: 0, stopped: "done", statuses: Array(8).fill("done") });
  expect(asked()).toEqual([
    "important",
    "cheap",
    "urgent, but later",
    "dear",
    "risky",
    "first of equals",
    "second of equals (see notes)",
  ]);
});

test("a task that needs clarification waits while the others go on, and runs once it is answered", async () => {
  const { cwd, run } = backlog(
    "todo.yaml",
    "- { task: known gap, question: When? }\n- plain\n- { task: after, needs: v }\n- id: v\n  task: vague\n",
  );
  const first = await run();
  expect(first).toMatchObject({ stopped: "waiting", statuses: ["needs_answer", "done", "blocked", "needs_answer"] });
  expect(first.tasks[3].text).toBe("Which colour?");
  appendFileSync(join(cwd, "todo.yaml"), "  answer: blue\n");
  expect((await run()).statuses).toEqual(["needs_answer", "done", "done", "done"]);
});

test("the bundled workflow takes each task through its four stages, or stops at a question", async () => {
  const { run, asked } = backlog("todo.md", "- build it\n- vague thing");
  expect((await run("--workflow", "deliver")).statuses).toEqual(["done", "needs_answer"]);
  expect(asked().map((line) => line.split(" ")[0])).toEqual(["Do", "Test", "Use", "Decide", "Do"]);
});

test("money, time, failures in a row and sick agents each stop it", async () => {
  const [money, time, failures, sick] = await Promise.all([
    backlog("a.md", "- a\n- b\n- c").run("--budget", "2"),
    backlog("a.md", "- slow\n- b").run("--minutes", "0.01"),
    backlog("a.md", "- bad 1\n- bad 2\n- c").run("--max-failures", "2"),
    backlog("a.md", "- a", { sick: "" }).run(),
  ]);
  expect(money).toMatchObject({ status: 0, stopped: "budget", statuses: ["done", "done", "open"] });
  expect(time).toMatchObject({ status: 0, stopped: "time", statuses: ["open", "open"] });
  expect(failures).toMatchObject({ status: 1, stopped: "unhealthy", statuses: ["failed", "failed", "open"] });
  expect(sick).toMatchObject({ status: 1, stopped: "unhealthy", statuses: ["open"] });
});

test.each(["interrupted", "emergency"])("a run that is stopped as %s can be resumed", async (how) => {
  const { cwd, run, asked } = backlog("a.md", "- a\n- slow\n- c");
  const { child, output, done } = start(cwd, ["run", "a.md", "--json"]);
  await expect.poll(() => output.stderr, { timeout: 30_000 }).toContain("at slow");
  if (how === "emergency") await cli(cwd, "run", "a.md", "--stop");
  else child.kill("SIGINT");
  expect((await done).json().stopped).toBe(how);
  rmSync(join(cwd, "a.md.stop"), { force: true });
  appendFileSync(join(cwd, "hurry"), "");
  expect((await run()).statuses).toEqual(["done", "done", "done"]);
  expect(asked()).toEqual(["a", "slow", "slow", "c"]);
});

test.each([
  ["- a\n- b\n  - priority: soon", /a\.md:3: "priority"/],
  ["- a (risk: 1, depends on: b)\n- b\n  - Depends on: a", /a\.md:1: there is a cycle/],
  ["- a (needs: b)\n- b (needs: a)", /a\.md:1: there is a cycle/],
  ["- a (needs: node-upgrade)\n- b", /a\.md:1: "a" needs "node-upgrade", which is not a task/],
  ["- a (id: node)\n- b (id: node)", /a\.md:2: two tasks have the id "node"/],
  ["- a\n- b (agents: nobody)", /a\.md:2: Agent "nobody"/],
])("a mistake names its line before anything runs (%#)", async (text, message) => {
  const { run, asked } = backlog("a.md", text);
  expect([await run(), asked()]).toMatchObject([{ status: 2, stderr: expect.stringMatching(message) }, []]);
});

test("only what a reader sees as an open task is run", async () => {
  const lines = [
    "---\ntags:\n  - work\n---",
    "- [ ] one",
    "- [ ]",
    "* * *",
    "<!--\n- [ ] commented out\n-->",
    "- [-] cancelled",
    "- [ ] ~~struck~~",
    "~~~\n- code\n```\n- more code\n~~~",
    "-\u00a0[\u00a0]\u00a0two",
    "- [x](a.md) is a link",
  ];
  const { run, asked } = backlog("a.md", lines.join("\n"));
  expect([(await run()).status, asked()]).toEqual([0, ["one", "two", "[x](a.md) is a link"]]);
});

test("a list between two dividers is not taken for front matter", async () => {
  const { run, asked } = backlog("a.md", "---\n- one\n---\n- two");
  expect([(await run()).status, asked()]).toEqual([0, ["one", "two"]]);
});

test.each([
  ["- a\n- Fix: the login", /a\.yaml:2: .*quotation marks/],
  ["one\ntwo", /a\.yaml:1: write a list/],
])("the YAML backlog %j is told how to mend it", async (text, message) => {
  expect(await backlog("a.yaml", text).run()).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
