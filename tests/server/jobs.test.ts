import { createChatAgent, scriptedProvider } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { held, service, until } from "../support/server.js";

const says = (content: string) => ({ messages: [{ role: "user", content }] });
const job = (team_id: string, job_type = "review") => ({ team_id, job_type });

async function billing(options = {}, more = []) {
  const usage = { inputTokens: 10, outputTokens: 5 };
  const script = [
    { match: "fail", reply: { stopReason: "context_overflow" } },
    { match: "", reply: { text: "ok", usage } },
  ];
  const provider = scriptedProvider(script, { price: { input: 1000, output: 2000 } });
  return { provider, api: await service({ agents: [createChatAgent({ name: "m", provider }), ...more] }, options) };
}

test("a completed job with several calls costs one credit, and reports what it used", async () => {
  const { api, provider } = await billing();
  const acme = await api.keyFor("acme", { credits: 5 });
  const { job_id, ...created } = await acme.write("/api/jobs/create", {
    ...job("acme"),
    user_id: "u",
    metadata: { docId: 1 },
  });
  expect(created).toMatchObject({ status: "pending", created_at: expect.any(String) });
  const call = await acme.write(`/api/jobs/${job_id}/llm-call`, {
    ...says("a"),
    purpose: "draft",
    temperature: 0,
    max_tokens: 50,
  });
  expect(call).toMatchObject({
    response: { content: "ok", finish_reason: "stop" },
    metadata: { tokens_used: 15, latency_ms: expect.any(Number) },
  });
  expect(provider.calls[0]).toMatchObject({ temperature: 0, maxTokens: 50 });
  const task = await acme.ask({ job_id, purpose: "check" });
  expect((await acme.read(`/api/jobs/${job_id}`)).status).toBe("in_progress");

  const done = await acme.write(`/api/jobs/${job_id}/complete`, { status: "completed", metadata: { pages: 2 } });
  expect(done).toMatchObject({
    status: "completed",
    completed_at: expect.any(String),
    metadata: { docId: 1, pages: 2 },
    costs: {
      total_calls: 2,
      successful_calls: 2,
      failed_calls: 0,
      total_tokens: 30,
      total_cost_usd: expect.closeTo(0.04),
      credit_applied: true,
      credits_remaining: 4,
    },
    calls: [
      { call_id: call.call_id, purpose: "draft", tokens: 15, error: null },
      { call_id: task.id, purpose: "check" },
    ],
  });
  expect(await acme.read(`/api/jobs/${job_id}`)).toEqual(done);
  expect((await acme.post(`/api/jobs/${job_id}/llm-call`, says("late"))).body.detail).toMatch(/has ended/);
  expect((await acme.post(`/api/jobs/${job_id}/complete`, { status: "failed" })).status).toBe(409);

  const { lines, total } = await acme.read("/api/usage");
  expect(lines).toMatchObject([
    { team: "acme", job_type: "review", purpose: null, jobs: 1, credits: 1, calls: 0 },
    { purpose: "check", tasks: 1, calls: 1, input_tokens: 10, output_tokens: 5, cost_usd: expect.closeTo(0.02) },
    { purpose: "draft", tasks: 1 },
  ]);
  const day = task.created_at.slice(0, 10);
  expect((await acme.read("/api/usage?by=agent,day")).lines.at(-1)).toMatchObject({
    agent: "m",
    day,
    cost_usd: total.cost_usd,
  });
  expect((await acme.read("/api/usage?to=2000-01-01")).lines).toEqual([]);
});

test("create-and-call does all three steps, once for an Idempotency-Key, and is free when its call fails", async () => {
  const { api, provider } = await billing();
  const acme = await api.keyFor("acme", { credits: 9 });
  const send = (content: string, headers = {}) =>
    acme.post("/api/jobs/create-and-call", { ...job("acme"), ...says(content), model: "m" }, headers);
  const replies = await Promise.all([1, 2, 3].map(() => send("a", { "idempotency-key": "k" })));
  for (const { body } of replies) {
    expect(body).toMatchObject({
      job_id: replies[0].body.job_id,
      status: "completed",
      response: { content: "ok" },
      metadata: { model: "m" },
      costs: { credit_applied: true, credits_remaining: 8 },
    });
  }
  expect(provider.calls).toHaveLength(1);
  const failed = await send("fail");
  expect(failed.body.detail).toMatch(/context window/);
  expect(await acme.read(`/api/jobs/${failed.body.job_id}`)).toMatchObject({
    status: "failed",
    costs: { failed_calls: 1, credit_applied: false },
  });
  expect((await acme.read("/api/teams")).teams).toMatchObject([{ credits: 8, held: 0 }]);
});

test("with no credits left, nothing that would call a model is accepted", async () => {
  const { api, provider } = await billing();
  const broke = await api.keyFor("broke", { credits: 0 });
  const session = await broke.write("/api/sessions");
  for (const [path, body] of [
    ["/api/jobs/create", job("broke")],
    ["/api/jobs/create-and-call", { ...job("broke"), ...says("a") }],
    ["/api/tasks", { input: "q" }],
    ["/v1/chat/completions", { model: "agon", ...says("a") }],
    [`/api/sessions/${session.id}/messages`, { input: "q" }],
  ] as const) {
    expect(await broke.post(path, body)).toMatchObject({
      status: 402,
      body: { detail: expect.stringMatching(/agon teams credit/) },
    });
  }
  expect(provider.calls).toEqual([]);
  await api.administer(({ teams }) => teams.addCredits("broke", 1, "test"));
  expect((await broke.ask()).answer).toBe("ok");
});

test("an abandoned job fails by itself and returns its credit, but not while a call runs", async () => {
  const slow = held("slow");
  const { api } = await billing({ jobIdleMs: 1500 }, [slow.agent]);
  const acme = await api.keyFor("acme", { credits: 2 });
  const busy = (await acme.write("/api/jobs/create", job("acme"))).job_id;
  const task = await acme.submit({ job_id: busy, agents: ["slow"] });
  const idle = (await acme.write("/api/jobs/create", job("acme"))).job_id;
  await until(async () =>
    expect(await acme.read(`/api/jobs/${idle}`)).toMatchObject({
      status: "failed",
      error_message: expect.stringMatching(/abandoned/),
    }),
  );
  expect((await acme.read("/api/teams")).teams).toMatchObject([{ credits: 2, held: 1 }]);
  expect((await acme.post(`/api/jobs/${busy}/complete`, { status: "completed" })).body.detail).toMatch(/in progress/);
  await acme.write(`/api/jobs/${busy}/complete`, { status: "failed", error_message: "gave up" });
  expect((await acme.finished(task.id)).status).toBe("cancelled");
});

test("however requests race across two servers, each good job costs one credit and no balance goes below zero", async () => {
  const { api } = await billing();
  const { api: other } = await billing({ database: api.database });
  const plan = fc.record({
    calls: fc.array(fc.constantFrom("a", "a", "fail"), { maxLength: 2 }),
    endings: fc.array(fc.constantFrom("completed", "completed", "failed"), { minLength: 1, maxLength: 3 }),
    racing: fc.boolean(),
  });
  let teams = 0;
  let charges = 0;
  const property = fc.asyncProperty(
    fc.nat(4),
    fc.array(plan, { minLength: 2, maxLength: 6 }),
    async (credits, plans) => {
      const team = `team-${++teams}`;
      const clients = [await api.keyFor(team, { credits }), await other.keyFor(team)];
      let turn = 0;
      const post = (path: string, body: object) => clients[turn++ % 2].post(`/api/jobs/${path}`, body);
      const reports = await Promise.all(
        plans.map(async ({ calls, endings, racing }) => {
          const created = await post("create", job(team));
          if (created.status === 402) return [];
          const id = created.body.job_id;
          const made = Promise.all(calls.map((content) => post(`${id}/llm-call`, says(content))));
          if (!racing) await made;
          await Promise.all([made, ...endings.map((status) => post(`${id}/complete`, { status }))]);
          await post(`${id}/complete`, { status: "failed" });
          return clients[0].read(`/api/jobs/${id}`);
        }),
      );
      const jobs = reports.flat();
      const good = jobs.filter(
        ({ status, calls }) => status === "completed" && calls.every((call) => call.status === "succeeded"),
      );
      expect(jobs.length).toBeGreaterThanOrEqual(Math.min(credits, plans.length));
      expect(jobs.filter(({ costs }) => costs.credit_applied)).toEqual(good);
      expect(good.length).toBeLessThanOrEqual(credits);
      expect((await clients[1].read("/api/teams")).teams).toMatchObject([{ credits: credits - good.length, held: 0 }]);
      expect((await clients[1].read("/api/usage")).total.credits).toBe(good.length);
      charges += good.length;
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 20 });
  expect(charges).toBeGreaterThan(0);
});
