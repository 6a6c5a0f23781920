import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { createAgon } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { hangs, says } from "../support/arena.js";
import { careful, form, held, reader, service, until } from "../support/server.js";

const trio = () => [says("a", "42"), says("b", "42"), says("c", "7")];

test("a task is accepted, finishes with a verdict, and takes feedback that moves the leaderboard", async () => {
  const api = await service({ agents: trio() });
  const request = { input: "6 × 7?", domain: "Math", short: true, strategy: "all", metadata: { userId: 1 } };
  const { status, headers, body } = await api.post("/api/tasks", request);
  expect([status, body.status, body.verdict]).toEqual([202, "queued", null]);
  const record = await api.read(`${headers.get("location")}?wait=true`);
  expect(record).toMatchObject({
    status: "completed",
    domain: "math",
    answer: "42",
    cost_usd: 0,
    metadata: { userId: 1 },
  });
  expect(record.submissions).toContainEqual(expect.objectContaining({ agent: "c", outcome: "success", output: "7" }));
  expect(await api.read(`/api/tasks/${body.id}`)).toEqual(record);

  expect((await api.write(`/api/tasks/${body.id}/feedback`, { answer: "7" })).feedback).toEqual({ answer: "7" });
  expect((await api.read("/api/leaderboard?domain=math")).agents[0]).toMatchObject({ name: "c", accuracy: 1 });
  expect((await api.post(`/api/tasks/${body.id}/feedback`, { winner: "z" })).body.error.code).toBe("unknown_agent");
  expect((await api.post(`/api/tasks/${body.id}/cancel`)).status).toBe(409);
});

test("uploads reach the agent, can be fetched again, and leave nothing on disk", async () => {
  const api = await service({ agents: [reader, says("other", "x")] });
  const sent = form({ input: "read", agents: "reader", short: "true" }, { "../../é.txt": "one", "b.txt": "two" });
  const record = await api.write("/api/tasks?wait=true", sent);
  expect(record).toMatchObject({ answer: "é.txt=one;b.txt=two", short: true });
  expect(record.attachments).toEqual([{ name: "é.txt" }, { name: "b.txt" }]);
  expect(await (await api.send(`/api/tasks/${record.id}/attachments/1`)).text()).toBe("two");
  expect((await api.get(`/api/tasks/${record.id}/attachments/2`)).status).toBe(404);
  await until(() => expect(readdirSync(join(dirname(api.database), "uploads"))).toEqual([]));
});

test("requests with one Idempotency-Key make one task, also when they race", async () => {
  const { agent, inputs, release } = held("a");
  release();
  const api = await service({ agents: [agent] });
  const send = (body: object) => api.post("/api/tasks?wait=true", body, { "idempotency-key": "k" });
  const replies = await Promise.all(Array.from({ length: 8 }, () => send({ input: "q", metadata: { a: 1, b: 2 } })));
  replies.push(await send({ metadata: { b: 2, a: 1 }, input: "q" }));
  expect(new Set(replies.map(({ status, body }) => `${status} ${body.id} ${body.answer}`)).size).toBe(1);
  expect(inputs).toEqual(["q"]);
  expect((await send({ input: "other" })).status).toBe(409);
});

test("a task can be cancelled while it waits or runs, and teaches the reputation nothing", async () => {
  const { agent, asked, inputs } = held("a");
  const api = await service({ agents: [agent] }, { concurrency: 1 });
  const [running, queued] = [await api.submit({ input: "first" }), await api.submit({ input: "second" })];
  await asked(1);
  await until(async () => expect((await api.read(`/api/tasks/${running.id}`)).status).toBe("running"));
  expect((await api.read("/api/tasks?status=queued")).tasks.map(({ id }) => id)).toEqual([queued.id]);
  for (const { id } of [queued, running, running]) {
    expect(await api.write(`/api/tasks/${id}/cancel`)).toMatchObject({ status: "cancelled", answer: null });
  }
  expect(inputs).toEqual(["first"]);
  expect((await api.read("/api/leaderboard")).agents).toEqual([]);
});

test("at its deadline a task gives the answers that it has, and blames nobody for the rest", async () => {
  const api = await service({ agents: [says("quick", "1"), hangs("slow")], strategy: "all" }, { concurrency: 1 });
  expect(await api.ask({ deadline_ms: 1000 })).toMatchObject({ status: "completed", answer: "1" });
  await api.submit({ agents: ["slow"] });
  const late = await api.ask({ deadline_ms: 20 });
  expect(late).toMatchObject({
    status: "failed",
    submissions: [],
    verdict: { reasoning: expect.stringMatching(/deadline/) },
  });
  expect((await api.read("/api/leaderboard")).agents.map(({ name }) => name)).toEqual(["quick"]);
});

test("a request can lower the configured budget but not raise it", async () => {
  const left = {
    name: "a",
    processTask: (_, { models }) => ({ outcome: "success", output: `${models.remainingUsd()}` }),
  };
  const api = await service({ agents: [left], budgetUsd: 2 });
  const answers = [{}, { budget_usd: 0.5 }, { budget_usd: 9 }].map(async (body) => (await api.ask(body)).answer);
  expect(await Promise.all(answers)).toEqual(["2", "0.5", "2"]);
});

test("a confirmation waits without holding up other tasks, and is answered once", async () => {
  const api = await service({ agents: [careful] }, { concurrency: 1 });
  const { id } = await api.submit({ input: "delete" });
  const events = await api.events(id, { enough: ({ type }) => type === "confirmation.requested" });
  expect(events.at(-1).confirmation).toMatchObject({ agent: "careful", tool: "delete", args: { path: "a" } });
  expect((await api.read(`/api/tasks/${id}`)).confirmations).toEqual([events.at(-1).confirmation]);
  expect((await api.ask()).answer).toBe("nothing to do");
  const replies = await Promise.all([1, 2].map(() => api.post(`/api/tasks/${id}/confirm`, { approved: true })));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
  expect(await api.finished(id)).toMatchObject({ answer: "deleted", confirmations: [] });
});

test("tasks can be searched and paged, with those of the command line and of evals", async () => {
  const api = await service({ agents: trio() });
  const inputs = ["Äpfel and pears", "100% sure", "100 x sure", "pears_only", "plain"];
  const ids = [];
  for (const input of inputs)
    ids.push(
      (
        await api.ask({
          input,
          domain: input.includes("pears") ? "fruit" : undefined,
          agents: input === "plain" ? ["c"] : ["a"],
        })
      ).id,
    );
  await api.write(`/api/tasks/${ids[1]}/feedback`, { answer: "42" });
  const library = await createAgon({ config: false, database: api.database, agents: trio() });
  await library.openRun({ id: "run-1" }).run({ input: "of an eval", agents: ["b"] });
  await library.close();

  const found = async (query: string) => (await api.read(`/api/tasks?${query}`)).tasks.map(({ input }) => input);
  expect(await found("q=PEARS+äpfel")).toEqual([inputs[0]]);
  expect(await found("q=100%25")).toEqual([inputs[1]]);
  expect(await found("q=_")).toEqual([inputs[3]]);
  expect(await found("domain=Fruit&status=completed")).toEqual([inputs[3], inputs[0]]);
  expect(await found("agent=c")).toEqual(["plain"]);
  expect(await found("feedback=true")).toEqual([inputs[1]]);
  expect(await found("run=run-1")).toEqual(["of an eval"]);
  expect(await found("run=-&feedback=false&status=failed")).toEqual([]);
  expect((await api.read("/api/leaderboard?run=run-1")).agents).toMatchObject([{ name: "b" }]);
  expect((await api.get("/api/leaderboard?run=run-2")).status).toBe(404);

  const pages = [await api.read("/api/tasks?limit=2")];
  while (pages.at(-1).next_cursor) pages.push(await api.read(`/api/tasks?limit=2&cursor=${pages.at(-1).next_cursor}`));
  expect(pages.flatMap(({ tasks }) => tasks.map(({ input }) => input))).toEqual(["of an eval", ...inputs.toReversed()]);
  expect(pages).toHaveLength(3);
});

test("a blind vote shows no names until it is cast, and counts as feedback on the two answers shown", async () => {
  const api = await service({
    agents: [says("ann", "one"), says("bob", "two"), says("cat", "three")],
    strategy: "all",
  });
  const undecided = await api.ask();
  await api.ask({ agents: ["ann"] });
  const { ballot } = await api.read("/api/votes/next");
  expect(ballot.task_id).toBe(undecided.id);
  expect(JSON.stringify(ballot)).not.toMatch(/ann|bob|cat/);
  expect((await api.post(`/api/tasks/${undecided.id}/vote`, { choice: "ann" })).status).toBe(400);

  const { answers, task } = await api.write(`/api/tasks/${undecided.id}/vote`, { choice: ballot.answers[0].id });
  const [chosen, other] = ballot.answers.map(({ id }) => answers.find((answer) => answer.id === id).agents[0]);
  expect(task.feedback).toEqual({ grades: { [chosen]: true, [other]: false } });
  expect(await api.read("/api/votes/next")).toEqual({ ballot: null, next_cursor: null });
});

test("bad input gets a 4xx that names the field or the limit, and makes no task", async () => {
  const api = await service({ agents: trio() }, { maxBodyMb: 2 });
  const many = Object.fromEntries(Array.from({ length: 21 }, (_, i) => [`${i}.txt`, "x"]));
  const cases: [unknown, number, RegExp][] = [
    ['{"input": ', 400, /not valid JSON/],
    [new Uint8Array([0xff, 0xfe]), 400, /UTF-8/],
    [[], 400, /expected object/],
    [{}, 400, /"input".*missing/],
    [{ input: " " }, 400, /"input": it is empty/],
    [{ input: "q", priority: "high" }, 400, /"priority"/],
    [{ input: "q", agents: ["./evil.js"] }, 400, /not registered. Choose from: a, b, c/],
    [{ input: "q", judge: { type: "command", command: "ls" } }, 400, /"judge"/],
    [{ input: "q", attachments: ["agon.yaml"] }, 400, /unknown key "attachments"/],
    [form({ input: "q", attachments: "agon.yaml" }, {}), 400, /unknown key "attachments"/],
    [`{"input":"q","metadata":{"a":${"[".repeat(9999)}${"]".repeat(9999)}}}`, 400, /limit of 64 levels/],
    [{ input: "x".repeat(1_000_001) }, 400, /"input".*1000000/],
    [{ input: "x".repeat(3_000_000) }, 413, /limit of 2 MB/],
    [form({ input: "q" }, many), 413, /limit of 20/],
    [{ input: "q", job_id: "none" }, 404, /no job "none"/],
  ];
  for (const [body, status, message] of cases) {
    const reply = await api.post("/api/tasks", body);
    expect([reply.status, reply.body.error.message]).toEqual([status, expect.stringMatching(message)]);
  }
  const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(65_536)) });
  expect((await api.send("/api/tasks", { method: "POST", body: endless, duplex: "half" })).status).toBe(413);
  expect((await api.post("/api/tasks", "x", { "content-type": "multipart/form-data" })).status).toBe(400);
  for (const path of ["tasks/x", "tasks/%00", "tasks/x/events", "tasks/x/work", "jobs/x", "sessions/x", "x"]) {
    expect((await api.get(`/api/${path}`)).status).toBe(404);
  }
  for (const query of ["limit=0", "cursor=abc", "status=done", "stauts=failed"]) {
    expect((await api.get(`/api/tasks?${query}`)).body.error.param).toBe(query.split("=")[0]);
  }
  expect((await api.post("/api/agents")).headers.get("allow")).toBe("GET");
  expect((await api.read("/api/tasks")).tasks).toEqual([]);
});

test("any text and metadata come back as they were sent, and any other JSON is refused without a 500", async () => {
  const api = await service({ agents: [says("echo", ({ input }) => input)] });
  const input = fc.string({
    unit: fc.oneof(fc.constantFrom(...'"\\{[%\0'), fc.string({ unit: "binary", maxLength: 1 })),
  });
  const paths = ["tasks", "sessions", "jobs/create", "jobs/create-and-call"].map((path) => `/api/${path}`);
  const property = fc.asyncProperty(
    input,
    fc.json(),
    fc.constantFrom("/v1/chat/completions", ...paths),
    async (text, junk, path) => {
      const metadata = { someKey: JSON.parse(junk) };
      const record = await api.ask({ input: `x${text}`, metadata });
      expect([record.answer, JSON.stringify(record.metadata)]).toEqual([`x${text}`, JSON.stringify(metadata)]);
      expect((await api.post(path, junk)).status).toBeLessThan(500);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});
