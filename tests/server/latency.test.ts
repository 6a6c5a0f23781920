// How soon a caller hears. Slow models here wait to be released, so no test depends on a clock.
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { knows, priced, send } from "../planner/support.js";
import { open } from "../support/arena.js";
import { gateway, hi } from "../support/gateway.js";
import { chatText, chunks, delta, events, usage } from "../support/models.js";
import { until } from "../support/server.js";

const agents = ["a", "b", "c"].map((name) => ({ name, model: `p/${name}` }));
const STREAM = { "content-type": "text/event-stream" };

/** Writes one word, and the rest only when the client has read that. */
function dripping(ending = "stop") {
  const finishes = [];
  const reply = (_, response) => {
    response.writeHead(200, STREAM).write(events([delta({ content: "One" })]));
    finishes.push(() => response.end(chunks(delta({ content: " two" }), delta({}, ending), usage()).body));
    return undefined;
  };
  async function read(chat, model = "agon") {
    const stream = chat.stream({ model, messages: hi });
    stream.once("content", () => finishes.shift()());
    return (await stream.finalChatCompletion()).choices[0];
  }
  return { reply, read };
}

describe("the arena's tokens stream through", () => {
  test.each([
    ["a field of one", { strategy: "top", field_size: 1 }],
    ["a cap of one call", { strategy: "adaptive", max_calls: 1 }],
    ["a baseline", { strategy: "adaptive", baseline: "b" }],
  ])("when %s leaves one agent to answer", async (_, settings) => {
    const { reply, read } = dripping();
    const { chat, sent } = await gateway([reply], { agents, ...settings });
    expect([(await read(chat)).message.content, sent.length]).toEqual(["One two", 1]);
  });

  test("and an agent that has begun is not replaced when it is cut off", async () => {
    const { reply, read } = dripping("length");
    const { chat, sent } = await gateway([reply], { agents, strategy: "top", field_size: 1 });
    expect(await read(chat)).toMatchObject({ message: { content: "One two" }, finish_reason: "length" });
    expect(sent).toHaveLength(1);
  });

  test("but an agent that fails before its first word is", async () => {
    const { reply, read } = dripping();
    const settings = { agents, strategy: "top", field_size: 1, provider: { max_retries: 0 } };
    const { chat } = await gateway([{ status: 503 }, reply], settings);
    expect((await read(chat)).message.content).toBe("One two");
  });
});

describe("a slow agent", () => {
  /** The first model that is asked waits to be released. The others give `answers`, in turn. */
  async function withSlowAgent(settings, answers = ["yes", "yes"]) {
    let release: () => void;
    const slow = (_, response) => {
      release = () => response.writeHead(200, STREAM).end(chatText("no").body);
      return undefined;
    };
    const served = await gateway([slow, ...answers.map((text) => chatText(text))], { agents, ...settings });
    const { id } = await served.api.submit();
    const read = () => served.api.read(`/api/tasks/${id}`);
    return { ...served, id, read, release: () => release() };
  }

  test("that cannot change the verdict is not waited for, gives no evidence, and is paid for", async () => {
    const { api, id } = await withSlowAgent({ strategy: "adaptive" });
    const { answer, submissions, cost_usd } = await api.finished(id);
    const slow = submissions.find(({ output }) => output === null);
    expect([answer, slow.kind, slow.reason]).toEqual(["yes", "aborted", expect.stringContaining("safe without it")]);
    expect([slow.cost_usd > 0, cost_usd]).toEqual([true, expect.closeTo(0.04 + slow.cost_usd)]);
    const rated = (await api.read("/api/leaderboard")).agents.filter(({ contests }) => contests > 0);
    expect(rated.map(({ name }) => name).sort()).toEqual(["a", "b", "c"].filter((name) => name !== slow.agent));
  });

  test.each([
    ["under all", { strategy: "all" }, undefined],
    ["under top", { strategy: "top" }, undefined],
    ["in a task drawn by ask_all_rate", { strategy: "adaptive", ask_all_rate: 1 }, undefined],
    ["when the others differ", { strategy: "adaptive" }, ["yes", "maybe"]],
  ])("is heard %s", async (_, settings, answers) => {
    const { api, id, read, release } = await withSlowAgent(settings, answers);
    await until(async () => expect((await read()).submissions).toHaveLength(2));
    await sleep(100);
    release();
    expect((await api.finished(id)).submissions.map(({ output }) => output)).toContain("no");
  });

  test("is hedged with the next in line once it has a record, and only by the setting", async () => {
    let isStuck = false;
    const model = ({ model }) => {
      if (!isStuck) return chatText(model);
      isStuck = false;
    };
    const { api, rewrite } = await gateway([model], { agents });
    for (let i = 0; i < 5; i++) await api.ask();
    const askStuck = async (settings) => {
      rewrite({ strategy: "adaptive", field_size: 1, ...settings });
      await api.write("/api/reload");
      isStuck = true;
      return (await api.ask()).submissions;
    };
    expect(await askStuck({ hedge_after: 2 })).toMatchObject([
      { kind: "aborted", reason: expect.stringContaining("answered first") },
      { outcome: "success", wave: 0, asked_because: expect.stringContaining("over 2 times its usual") },
    ]);
    expect((await askStuck({ timeout_ms: 400 })).map(({ wave }) => wave)).toEqual([0, 1]);
  });
});

test("under a goal, two that agree do not wait for a slow third, and an eval does", async () => {
  const prices = { a: 0.2, b: 0.3, c: 0.5, d: 0.5 };
  let lags = false;
  const cheap = Object.entries(prices).map(([name, costUsd]) => ({
    ...priced(name, costUsd, ""),
    async processTask(task, { signal }) {
      if (lags && name === "a") await sleep(150, undefined, { signal });
      return { outcome: "success" as const, output: knows(name, 0.7)(task), costUsd };
    },
  }));
  const agon = await open({
    agents: [priced("big", 30, "right"), ...cheap],
    baseline: "big",
    goal: "best",
    spend: 0.1,
  });
  const run = agon.openRun({ id: "eval" });
  // By then the plan asks three agents together, and the baseline only if they differ.
  for (const arena of [agon, run]) await send(arena, 55, { labels: true });
  lags = true;
  const [live, measured] = await Promise.all([agon, run].map((arena) => send(arena, 12, { from: 55 })));
  const stoppedIn = (records) =>
    records.filter(({ submissions }) => submissions.some(({ result }) => result.kind === "aborted"));
  expect([stoppedIn(live).length > 0, stoppedIn(measured)]).toEqual([true, []]);
  for (const { answer, submissions } of stoppedIn(live)) {
    expect(submissions.filter(({ result }) => result.output === answer).length).toBeGreaterThan(1);
  }
});
