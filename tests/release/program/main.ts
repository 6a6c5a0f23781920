// A program written against release 0.1.0. It uses every function, option and method, and is never edited.
import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import {
  type Agent,
  type Agon,
  AgonError,
  type AgonEvent,
  type AgonOptions,
  type CacheStore,
  type ChatAgentOptions,
  type ContestSettings,
  calculate,
  clusterAnswers,
  createAgon,
  createChatAgent,
  type EvalOptions,
  type Judge,
  type JudgeDefinition,
  type ModelCall,
  openSandbox,
  outputOf,
  type Provider,
  ProviderError,
  type RunControl,
  type RunOptions,
  rateBattles,
  readJsonLines,
  readTable,
  readText,
  scoreAnswer,
  scriptedProvider,
  seededRandom,
  type TaskRequest,
  type Tool,
  toWire,
} from "agon-arena";
import type * as Then from "./released.js";

/** Has every key that the type had in 0.1.0, and must fit the type as it is now. */
type Every<Released, Current> = Record<keyof Released, unknown> & Current;

const same = (actual: unknown, expected: unknown): void => assert.deepEqual(actual, expected);
const { signal } = new AbortController();

mkdirSync("skills/greet", { recursive: true });
mkdirSync("set");
writeFileSync("skills/greet/SKILL.md", "---\nname: greet\ndescription: Greets.\n---\nSay hello.\n");
writeFileSync("agon.yaml", "strategy: all\n");
writeFileSync("note.txt", "hello");
writeFileSync("table.csv", "name,age\nAda,36\n");
writeFileSync("set/metadata.jsonl", '{"task_id":"t","Question":"2+2?","Level":1,"Final answer":"4"}\n');

const settings: Every<Then.ContestSettings, ContestSettings> = {
  strategy: "all",
  timeoutMs: 30_000,
  maxCalls: 5,
  stopFactor: 1,
  fieldSize: 5,
  challengeRate: 0.2,
  budgetUsd: 10,
  costWeight: 0.1,
  latencyWeight: 0,
};

const provider: Every<Then.Provider, Provider> = {
  name: "own",
  price: { input: 1, output: 2, cachedInput: 0.5, cacheWrite: 1 },
  async complete({ schema }, options) {
    const text = schema ? "4" : "FINAL ANSWER: 4";
    options?.onText?.(text);
    return { text, toolCalls: [], stopReason: "answered", usage: { inputTokens: 10, outputTokens: 5 } };
  },
  embed: async ({ input }) => ({ vectors: input.map(() => [1, 0]), usage: { inputTokens: 1, outputTokens: 0 } }),
  transcribe: async ({ audio }) => ({ text: audio.name, usage: { inputTokens: 1, outputTokens: 1 } }),
  listModels: async () => ["m"],
};
const scripted = scriptedProvider(
  [
    { match: /./, reply: [{ toolCalls: [{ name: "double", arguments: { n: 2 } }] }] },
    { match: "", reply: "FINAL ANSWER: 4" },
  ],
  { name: "script", price: { input: 0, output: 0 } },
);

const doubled: number[] = [];
const double: Every<Then.Tool, Tool<{ n: number }>> = {
  name: "double",
  description: "Doubles a number.",
  schema: { type: "object", properties: { n: { type: "number" } } },
  confirm: true,
  brief: () => [{ type: "hint", source: "double", text: "Use me." }],
  async execute({ n }, context) {
    same([context.scope.agent, context.task.domain, context.signal.aborted], ["chat", "math", false]);
    assert(context.shown().length > 0 && context.models.remainingUsd() > 0);
    context.showImage({ mediaType: "image/png", data: "" });
    doubled.push(n * (await context.resource("two", async () => 2, Number)));
    return doubled;
  },
};

const modelSettings = {
  maxTokens: 100,
  temperature: 0,
  topP: 1,
  stop: ["END"],
  seed: 1,
  reasoningEffort: "low",
  extra: {},
};
const chat: Every<Then.ChatAgentOptions, ChatAgentOptions> = {
  name: "chat",
  description: "A model with a tool.",
  domains: ["math"],
  capabilities: ["sums"],
  version: "1",
  timeoutMs: 30_000,
  model: "m",
  provider: scripted,
  fallback: ["own/m"],
  prompt: "Be brief.",
  tools: [double, "calculator"],
  confirm: ["double"],
  skills: ["greet"],
  memory: true,
  paging: { policy: "lru", window: 50_000 },
  planning: { when: "auto", replans: 1 },
  maxSteps: 5,
  maxCostUsd: 1,
  ...modelSettings,
};

const call: Every<Then.ModelCall, ModelCall> = {
  model: "m",
  provider,
  purpose: "check",
  system: "Be brief.",
  messages: [{ role: "user", content: [{ type: "text", text: "2+2?" }] }],
  tools: [{ name: "noop", description: "Does nothing.", parameters: { type: "object" } }],
  schema: { type: "number" },
  fallback: [],
  context: [{ type: "hint", source: "the program", text: "It is even." }],
  cacheKey: "sum",
  ...modelSettings,
};

const plain: Agent = { name: "plain", processTask: () => ({ outcome: "partial", output: "4", reason: "A guess." }) };
const thorough: Every<Then.Agent, Agent> = {
  name: "thorough",
  description: "Uses all of its context.",
  domains: ["math"],
  capabilities: ["sums"],
  version: "1",
  models: ["own/m"],
  features: ["care"],
  timeoutMs: 30_000,
  healthCheck: () => ({ healthy: true }),
  executeCapability: (name, args) => [name, args],
  async processTask({ attachments }, context) {
    const { models } = context;
    same([context.scope.agent, context.earlierSteps, context.signal.aborted], ["thorough", [], false]);
    assert(context.uses("care") && context.remainingMs() > 0 && models.estimateTokens(call) > 0);
    context.progress("thinking");
    context.stream("4", { restart: true });
    context.logStep({ type: "note", text: "thought", data: { depth: 1 }, thread: "main" });
    same((await models.complete(call, { signal, onText() {}, onRestart() {} })).json, 4);
    same(await models.embed({ model: "own/m", input: ["a"] }), [[1, 0]]);
    same(await models.transcribe({ model: "own/m", audio: { name: "a.wav", bytes: new Uint8Array(1) } }), "a.wav");
    same(await models.contextWindow({ model: "own/m" }), null);
    assert((models.spentUsd() ?? 0) > 0);
    same((await context.tools(["double"]))[0].name, "double");
    same((await context.readFile(attachments[0])).text, "hello");
    assert(await context.confirm("double", { n: 1 }));
    const { answer } = await context.contest(
      { input: "2+2?", agents: ["plain"], judge: "vote" },
      { signal, suspend: signal },
    );
    return { outcome: "success", output: answer ?? "", trace: "2+2", costUsd: 0.5, durationMs: 7, unmarked: false };
  },
};

const judge: Every<Then.Judge, Judge> = {
  name: "mine",
  version: "1",
  models: [],
  unregisteredModels: ["other/m"],
  async evaluate(_task, submissions, context) {
    same([context.isConsulted, context.trust("vote"), context.isOwnWork("vote", submissions[0])], [false, 1, false]);
    const { winner, scores } = await context.consult("vote", submissions);
    const acceptable = [...context.weights.keys()];
    return { winner, scores, reasoning: "As the vote.", basis: "judgement", acceptable, comparisons: 0, flips: 0 };
  },
};
const definitions: JudgeDefinition[] = [
  { name: "model", type: "llm", model: "own/m", rubric: "Be fair.", voteFirst: true, margin: 0.5 },
  { name: "panel", type: "consensus", judges: ["vote", "model"], voteFirst: false },
  { name: "cheap", type: "metrics", quality: "vote", weights: { quality: 1, latency: 1, cost: 1 }, minQuality: 0.5 },
  {
    name: "rules",
    type: "checks",
    checks: [
      { exact: "4", ignoreCase: true },
      { contains: "4" },
      { regex: "\\d" },
      { number: 4, tolerance: 0.1, relativeTolerance: 0.1 },
      { jsonSchema: { type: "number" } },
      { test: "answer", language: "javascript", runAnswer: false },
    ],
  },
];

const cached = new Map<string, string>();
const cache: CacheStore = {
  get: async (key) => cached.get(key),
  set: async (key, value) => void cached.set(key, value),
};
const options: Every<Then.AgonOptions, AgonOptions> = {
  config: "agon.yaml",
  database: "agon.db",
  stores: { cache },
  env: {},
  cache: true,
  skillDirs: ["skills"],
  healthIntervalMs: 1000,
  seed: 1,
  agents: [thorough, createChatAgent(chat), plain],
  providers: [provider],
  tools: [double],
  judge: "vote",
  judges: [judge, ...definitions],
  domains: { prose: { judge: "rules", agents: ["plain"] } },
  ...settings,
};
const agon: Agon = await createAgon(options);
const events: AgonEvent[] = [];
const unsubscribe = agon.on("*", (event) => events.push(event));

// A contest, and what it leaves behind.
const request: Every<Then.TaskRequest, TaskRequest> = {
  id: "first",
  input: "2+2?",
  domain: "math",
  short: true,
  capabilities: ["sums"],
  attachments: ["note.txt", { name: "again.txt", path: "note.txt" }],
  metadata: { from: "the program" },
  conversation: { messages: [{ role: "user", content: "2+2?" }] },
  team: "red",
  session: "talk",
  agents: ["thorough", "chat"],
  judge: "mine",
  ...settings,
};
const control: Every<Then.RunControl, RunControl> = {
  signal,
  suspend: signal,
  confirm: ({ tool }) => tool === "double",
};
const record = await agon.run(request, control);
same(
  record.submissions.map(({ result }) => outputOf(result) ?? result),
  ["4", "4"],
);
same([record.status, record.answer, record.verdict.reasoning, doubled], ["completed", "4", "As the vote.", [4]]);
assert((record.costUsd ?? 0) > 0.5 && cached.size > 0 && scripted.calls.length > 1);
same(clusterAnswers(record.submissions, new Map([["chat", 2]]))[0].weight, 3);
same((await agon.route(record)).domain, "math");
for (const feedback of [{ answer: "4" }, { winner: "chat" }, { grades: { chat: true } }])
  same((await agon.feedback("first", feedback)).feedback, feedback);
same((await agon.task("first")).team, "red");
assert((await agon.work("first")).steps.some((step) => step.type === "note" && step.text === "thought"));
assert((await agon.ledger()).some(({ caller, purpose }) => caller === "thorough" && purpose === "check"));
same(await agon.artifacts("first"), []);
for (const type of ["contest.started", "agent.progress", "agent.text", "model.called", "feedback.recorded"])
  assert(
    events.some((event) => event.type === type),
    type,
  );
unsubscribe();

// Reputation.
same((await agon.leaderboard({ domain: "math" })).agents.length, 2);
assert(await agon.headToHead({ domain: "math" }));
assert((await agon.ratingHistory({ domain: "math", points: 2 })).length > 0);
assert((await agon.judgeStandings()).length > 0);
same((await agon.rebuildReputation()).changed, false);
const runOptions: Every<Then.RunOptions, RunOptions> = {
  id: "trial",
  agents: [plain],
  seed: 1,
  adopt: false,
  budgetUsd: 1,
  without: ["reputation"],
  cacheSalt: "salt",
  batched: true,
  toWorkers: () => false,
};
const trial = agon.openRun(runOptions);
await trial.learn(await agon.evidence());
same([(await trial.run({ input: "2+2?" })).run, trial.agents.length], ["trial", 1]);
await trial.flush();

// What an Agon has.
same((await agon.rules({ agents: ["plain"], judge: "panel", ...settings })).judge, "panel");
assert(agon.judges.some(({ name }) => name === "cheap") && (await agon.listAgents()).every(({ healthy }) => healthy));
same((await agon.listModels(["own"]))[0].models?.length, 1);
assert((await agon.diagnose({ agents: ["plain"], judge: "vote" })).every(({ severity }) => severity !== "error"));
same((await agon.tools(["calculator"])).length, 1);
same((await agon.readFile("note.txt", { raw: true, encoding: "utf-8", member: undefined })).text, "hello");
same(await agon.withModels("program", async (models) => (await models.complete(call)).text, { signal }), "4");
same(await agon.executeCapability("thorough", "sums", 1), ["sums", 1]);
const skills = await agon.skills();
same([skills.skills.length, skills.diagnostics, (await skills.show("greet")).resources], [1, [], []]);
assert.match(await skills.activate("greet"), /Say hello/);
const storage = await agon.storage();
await storage.put("a/b", new Uint8Array(1));
same([await storage.list("a/"), (await storage.get("a/b"))?.length], [["a/b"], 1]);
await storage.delete("a/b");

// Sessions.
const { sessions } = agon;
const { id } = await sessions.open({ agent: "plain", team: "red", domain: "math", metadata: {} });
same((await sessions.send(id, "2+2?", { attachments: ["note.txt"] })).messages.at(-1)?.content, "4");
await assert.rejects(sessions.confirm(id, true), { code: "conflict" });
await assert.rejects(sessions.resume(id), { code: "conflict" });
same([(await sessions.cancel(id)).state, (await sessions.finish(id)).state], ["waiting_for_user", "finished"]);
same(await sessions.list({ limit: 1 }), [await sessions.get(id)]);

// Workflows.
const workflows = await agon.workflows();
const { files } = workflows;
const draft = await files.draft("relay", "", { nodes: [{ id: "ask", agent: "plain" }] });
same(await files.save("relay", draft.source, null), await files.read("relay"));
assert((await files.list()).some(({ name }) => name === "relay"));
same((await workflows.check(files.pathOf("relay"))).nodes, ["ask"]);
const flow = { id: "flow", input: "2+2?", attachments: ["note.txt"], team: "red", metadata: {} };
await workflows.start("relay", flow, { suspend: AbortSignal.abort(), budgetUsd: 1, confirm: () => true });
same([(await workflows.wait("flow")).status, (await workflows.pause("flow")).status], ["paused", "paused"]);
await workflows.resume("flow", {});
same([(await workflows.wait("flow")).output, (await workflows.run("relay", flow)).output], ["4", "4"]);
same(await workflows.cancel("flow"), await workflows.get("flow"));
same((await workflows.list({ team: "red", workflow: "relay", status: "completed", limit: 5 })).length, 1);

// Evals.
const first = await agon.eval({ dir: "set", agents: ["plain"], out: "first" });
const evalOptions: Every<Then.EvalOptions, EvalOptions> = {
  dir: "set",
  split: undefined,
  encoding: "utf-8",
  replay: false,
  levels: [1],
  limit: 1,
  agents: ["plain"],
  judge: "vote",
  concurrency: 2,
  runBudgetUsd: 1,
  seed: 2,
  shuffle: true,
  feedback: 1,
  adopt: true,
  reputationFrom: "first",
  epochs: 2,
  ablate: ["reputation"],
  without: [],
  out: "second",
  resume: false,
  signal,
  onProgress: ({ done, total }) => assert(done <= total),
  onWarning() {},
  ...settings,
};
const report = await agon.eval(evalOptions);
same([report.accuracy, report.reputationFrom?.runId, report.epochs?.mean], [1, first.runId, 1]);

// Errors.
const missing = await agon.task("missing").catch((error: unknown) => error);
assert(missing instanceof AgonError && missing.code === "not_found" && missing.isBadInput);
const outage = new ProviderError("outage", "It is down.", { retryAfterMs: 5 });
same([outage.code, outage.fault, outage.retryAfterMs], ["provider_failed", "outage", 5]);
same(new AgonError("tool_failed", "It broke.", { cause: outage }).cause, outage);
await agon.close();

// Functions that need no arena.
same([calculate("2 * 21"), scoreAnswer("1,000", "1000"), toWire({ costUsd: 1 })], ["42", true, { cost_usd: 1 }]);
same(seededRandom(1, "a")(), seededRandom(1, "a")());
same(rateBattles([{ left: "a", right: "b", winner: "left" }])[0].wins, 1);
same(await readText("note.txt", { encoding: "utf-8" }), "hello");
same((await readTable("table.csv", { columns: ["name"], encoding: "utf-8" })).rows[0].cells, ["Ada", "36"]);
same((await readJsonLines("set/metadata.jsonl"))[0].fields.task_id, "t");
const sandbox = await openSandbox("javascript", { files: [], limits: { cpu_seconds: 5 }, signal });
same([(await sandbox.run("console.log(1)")).output.trim(), sandbox.notes], ["1", []]);
await sandbox.close();
console.log("done");
