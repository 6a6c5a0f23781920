import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Agent, seededRandom } from "agon-arena";
import { describe, expect, test } from "vitest";
import { open } from "../support/arena.js";
import { cli } from "../support/cli.js";
import { folder, jsonl, pack, readLines } from "../support/files.js";

const zeroeval = pack("zeroeval");

const TASKS = [
  { task_id: "t1", Question: "Größe?", Level: 1, "Final answer": "4", domain: "math" },
  { task_id: "t2", Question: "Town?", Level: "2", "Final answer": "São Tomé", domain: "maps" },
  { task_id: "t3", Question: "Colour?", Level: 2, "Final answer": "red", domain: "maps" },
  { task_id: "t4", Question: "Count?", Level: 3, "Final answer": 9, domain: "math" },
];
const answers = (...given: unknown[]) =>
  jsonl(given.map((model_answer, i) => ({ task_id: `t${i + 1}`, model_answer })));
const SMALL = {
  "metadata.jsonl": jsonl(TASKS),
  "runs/a.jsonl": answers("4", "são tomé", "red", null),
  "runs/b.jsonl": answers(4, "Lima", "blue", "8"),
  "runs/c.jsonl": answers("5", "São Tomé", "blue", "8"),
};

async function replay(dir: string, options = {}) {
  const { runId: _, ...report } = await (await open({ agents: [] })).eval({
    dir,
    replay: true,
    out: false,
    ...options,
  });
  return report;
}

test.skipIf(!zeroeval)("on zeroeval the arena beats the best of 28 models, for about two calls a task", async () => {
  const cwd = folder();
  const report = (await cli(cwd, "eval", zeroeval, "--replay", "--out", "out", "--json")).json();
  expect(report).toEqual(JSON.parse(readFileSync(join(cwd, "out/report.json"), "utf8")));
  expect(report.tasks).toBe(2840);
  expect(report.baselines.best_single).toMatchObject({
    agent: "o1-mini-2024-09-12",
    accuracy: expect.closeTo(0.9352, 4),
  });
  expect(report.baselines).toMatchObject({ oracle: expect.closeTo(0.9842, 4), majority: expect.closeTo(0.855, 2) });
  expect(report.accuracy).toBeGreaterThan(report.baselines.best_single.accuracy);
  expect(report.calls_per_task).toBeLessThan(2.2);
  expect(report.calibration_error).toBeLessThan(0.02);
  const contests = readLines(cwd, "out/contests.jsonl");
  expect(contests.filter(({ correct }) => correct)).toHaveLength(report.correct);
  expect(contests.flatMap(({ asked }) => asked).length / 2840).toBe(report.calls_per_task);
});

test("the report sets the arena beside best single, majority and oracle, by level and domain", async () => {
  const report = await replay(folder(SMALL), { strategy: "all", feedback: 0 });
  expect(report).toMatchObject({
    tasks: 4,
    accuracy: 0.5,
    interval: { low: expect.closeTo(0.15, 2), high: expect.closeTo(0.85, 2) },
    callsPerTask: 3,
    baselines: {
      bestSingle: { agent: "a", accuracy: 0.75 },
      majority: 0.5,
      oracle: 0.75,
      versusBestSingle: { difference: -0.25, gained: 0, lost: 1 },
    },
    levels: [
      { level: 1, accuracy: 1 },
      { level: 2, accuracy: 0.5 },
      { level: 3, accuracy: 0 },
    ],
    domains: [
      { domain: "maps", baselines: { oracle: 1 } },
      { domain: "math", baselines: { oracle: 0.5 } },
    ],
  });
});

test("levels, a limit and named agents narrow a run, and a missing answer removes the baselines", async () => {
  expect(await replay(folder(SMALL), { levels: [2, 3], limit: 1, agents: ["b"] })).toMatchObject({
    tasks: 1,
    accuracy: 0,
    agents: [{ agent: "b" }],
  });
  expect((await replay(folder({ ...SMALL, "runs/d.jsonl": answers("4") }))).baselines).toBeNull();
});

function randomPack(tasks: number, agents: number) {
  const random = seededRandom(5);
  const letter = () => "ABCD"[Math.floor(4 * random())];
  const ids = Array.from({ length: tasks }, (_, i) => `t${i + 1}`);
  const runs = Array.from({ length: agents }, (_, i) => [`runs/m${i}.jsonl`, answers(...ids.map(letter))]);
  return folder({
    "metadata.jsonl": jsonl(ids.map((id) => ({ task_id: id, Question: id, "Final answer": letter() }))),
    ...Object.fromEntries(runs),
  });
}

test("on a pack whose truths are random, the arena scores chance", async () => {
  const { interval, baselines } = await replay(randomPack(1500, 10));
  expect(baselines.oracle).toBeGreaterThan(0.9);
  expect([interval.low < 0.25, interval.high > 0.25]).toEqual([true, true]);
});

test("a seed fixes a replay whatever the concurrency, and its results can be replayed", async () => {
  const dir = randomPack(120, 6);
  const out = join(folder(), "out");
  const options = { seed: 4, shuffle: true, feedback: 0.5 };
  const first = await replay(dir, { ...options, out });
  expect({ ...(await replay(dir, { ...options, concurrency: 8 })), out }).toEqual(first);
  expect((await replay(dir, { ...options, seed: 5 })).agents).not.toEqual(first.agents);
  expect(await replay(out, { ...options, shuffle: false })).toEqual({ ...first, shuffle: false, out: null });
  expect(readLines(out, "submission.jsonl")).toHaveLength(120);
});

test("a run has a reputation of its own, unless it is adopted", async () => {
  const agon = await open({ agents: [] });
  const options = { dir: folder(SMALL), replay: true, out: false as const, strategy: "all" as const };
  const { runId } = await agon.eval(options);
  const own = await agon.openRun({ id: runId }).leaderboard();
  expect(own.agents[0].name).toBe("a");
  expect((await agon.leaderboard()).agents).toEqual([]);
  await agon.eval({ ...options, adopt: true });
  expect(await agon.leaderboard()).toEqual(own);
});

test("no agent, judge or listener can reach a known answer, and the log holds none", async () => {
  const task = {
    task_id: "secret-id",
    Question: "What?",
    "Final answer": "secret-answer",
    file_name: "secret-id.txt",
    "Annotator Metadata": { Steps: "secret-steps" },
  };
  const dir = folder({ "metadata.jsonl": jsonl([task]), "secret-id.txt": "the attachment" });
  const seen: unknown[] = [];
  const spy: Agent = {
    name: "spy",
    processTask(given, context) {
      const [{ path }] = given.attachments;
      seen.push(given, context, readdirSync(dirname(path)), readFileSync(path, "utf8"));
      return { outcome: "success", output: "guess" };
    },
  };
  const evaluate = (...args: unknown[]) => seen.push(args) && { winner: "spy", scores: {}, reasoning: "" };
  const database = join(folder(), "agon.db");
  const agon = await open({ database, agents: [spy], judge: { evaluate } });
  agon.on("*", (event) => seen.push(event));
  await agon.eval({ dir, out: false });
  await agon.close();
  const everything = JSON.stringify(seen) + readFileSync(database, "latin1");
  expect(everything).toContain("the attachment");
  expect(everything).not.toMatch(/secret/);
  expect(everything).not.toContain(dir);
});

test.each([
  ["a byte-order mark", (text: string) => `\ufeff${text}`],
  ["CRLF and blank lines", (text: string) => `\r\n${text.replaceAll("\n", "\r\n \r\n")}`],
  ["UTF-16", (text: string) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16 without a mark", (text: string) => Buffer.from(text, "utf16le").swap16()],
  [
    "other spellings of the columns",
    (text: string) => text.replaceAll("Final answer", "final_answer").replaceAll("task_id", "Task ID"),
  ],
])("files with %s read like clean ones", async (_, save) => {
  const saved = Object.fromEntries(Object.entries(SMALL).map(([name, text]) => [name, save(text)]));
  expect(await replay(folder(saved))).toEqual(await replay(folder(SMALL)));
});

describe("bad input names its cause, exits with 2 and writes nothing", () => {
  const tasks = SMALL["metadata.jsonl"];
  test.each([
    [
      "a malformed line",
      { "metadata.jsonl": `${tasks}\n{"task_id": ` },
      [],
      /metadata\.jsonl:6: this line is not valid JSON/,
    ],
    ["a malformed answer", { "runs/c.jsonl": "[1]" }, [], /c\.jsonl:1: this line is not a JSON object/],
    [
      "a duplicate id",
      { "metadata.jsonl": tasks + jsonl([TASKS[1]]) },
      [],
      /metadata\.jsonl:5: duplicate task id "t2", first used on line 2/,
    ],
    ["a duplicate answer", { "runs/b.jsonl": answers(1) + answers(2) }, [], /b\.jsonl:2: duplicate task id/],
    [
      "a missing column",
      { "metadata.jsonl": jsonl([{ task_id: "x", Riddle: "?" }]) },
      [],
      /:1: "Question" is missing.*Riddle/,
    ],
    ["a legacy code page", { "metadata.jsonl": Buffer.from(tasks, "latin1") }, [], /:1: this line is not UTF-8/],
    [
      "an attachment outside the folder",
      { "metadata.jsonl": jsonl([{ ...TASKS[0], file_name: "../x" }]) },
      [],
      /cannot be an attachment/,
    ],
    ["no tasks", { "metadata.jsonl": "\n" }, [], /has no tasks/],
    ["an unknown agent", {}, ["--agents", "a,z"], /Agent "z" has no file.*a, b, c/],
    ["an unknown judge", {}, ["--judge", "vot"], /Judge "vot" is not registered/],
    ["a level that is not there", {}, ["--level", "7"], /Its levels are: 1, 2, 3/],
    ["a share above 1", {}, ["--feedback", "10"], /from 0 to 1/],
    ["results over the input", {}, ["--out", "DIR"], /already exists/],
  ])("%s", async (_, files, flags, message) => {
    const [cwd, dir] = [folder(), folder({ ...SMALL, ...files })];
    const { status, stderr } = await cli(
      cwd,
      "eval",
      dir,
      "--replay",
      "--out",
      "out",
      ...flags.map((flag) => flag.replace("DIR", dir)),
    );
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(readdirSync(cwd)).toEqual([]);
    expect(existsSync(join(dir, "report.json"))).toBe(false);
  });

  test("a missing folder", async () => {
    const { status, json } = await cli(folder(), "eval", "nowhere", "--json");
    expect([status, json().error]).toEqual([
      2,
      { code: "invalid_file", message: expect.stringContaining("no folder nowhere") },
    ]);
  });
});
