// What the server holds for an application: its domain, its feedback, its browser's origin, and a config that can change.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasBrowser, visit } from "../support/browser.js";
import { folder } from "../support/files.js";
import { clientsOf, gateway, hi, weather } from "../support/gateway.js";
import { serve } from "../support/http.js";
import { chatText, configured } from "../support/models.js";
import { serveCli, until } from "../support/server.js";

const itsName = ({ model }) => chatText(model);
const domains = { Triage: { agents: ["b"], answer_kind: "text", aliases: ["gpt-4o-mini", "a-model"] } };

describe("a domain", () => {
  test("is selected by agon/DOMAIN and by its aliases, with its agents and settings, also with tools", async () => {
    const files = {
      "agents/plugin.mjs": `export default { processTask: () => ({ outcome: "success", output: "x" }) };`,
    };
    const { api, openai, chat, sent } = await gateway([itsName], { domains, files });
    for (const model of ["agon/triage", "agon/TRIAGE", "gpt-4o-mini", "a-model"]) {
      const reply = await chat.create({ model, messages: hi, tools: [weather] });
      expect([reply.model, reply.choices[0].message.content]).toEqual([model, "b-model"]);
      expect(await api.read(`/api/tasks/${reply.id}`)).toMatchObject({ domain: "triage", answer_kind: "text" });
    }
    expect(sent).toHaveLength(4);
    expect((await openai.models.retrieve("agon/triage")).id).toBe("agon/triage");
    await expect(chat.create({ model: "agon/triag", messages: hi })).rejects.toThrow(/404 .*agon\/triage, gpt-4o-mini/);
  });

  test("is open to a key only under the names that the key may use", async () => {
    const { api } = await gateway([itsName], { domains });
    const statuses = async (models: string[]) => {
      const client = await api.keyFor("t", { models });
      const asked = ["gpt-4o-mini", "agon/triage", "agon", "b"].map((model) =>
        client.post("/v1/chat/completions", { model, messages: hi }),
      );
      return (await Promise.all(asked)).map(({ status }) => status);
    };
    expect(await statuses(["gpt-4o-mini"])).toEqual([200, 403, 403, 403]);
    expect(await statuses(["b"])).toEqual([403, 403, 403, 200]);
    expect(await statuses(["agon"])).toEqual([403, 200, 200, 403]);
    const aliased = await api.keyFor("t", { models: ["gpt-4o-mini"] });
    const widened = { model: "gpt-4o-mini", messages: hi, agon: { agents: ["a"] } };
    expect((await aliased.post("/v1/chat/completions", widened)).status).toBe(403);
  });

  test.each([
    ["a", /also an agent's name/],
    ["vllm/m", /also the model of the agent "a"/],
    ["agon/x", /also a name of the arena/],
    ["taken", /also an alias of the domain "one"/],
  ])("cannot have the alias %s", async (alias, why) => {
    const config = {
      agents: [{ name: "a", model: "vllm/m" }],
      domains: { one: { aliases: "taken" }, two: { aliases: [alias] } },
    };
    await expect(configured(config)).rejects.toMatchObject({
      code: "invalid_config",
      message: expect.stringMatching(new RegExp(`agon.yaml:\\d+: .*${why.source}`)),
    });
  });

  test("is found by the system prompt, and so is the task", async () => {
    const routing = { rules: [{ domain: "triage", keywords: ["support tickets"] }] };
    const { api, chat } = await gateway([itsName], { domains, routing });
    const ask = (content) => chat.create({ model: "agon", messages: [{ role: "system", content }, ...hi] });
    const [sorted, other] = [await ask("You sort support tickets."), await ask("You write poems.")];
    expect((await api.read("/api/tasks?q=TICKETS+hi")).tasks).toMatchObject([
      { id: sorted.id, domain: "triage", agents: ["b"] },
    ]);
    expect((await api.read("/api/tasks?q=poems")).tasks).toMatchObject([{ id: other.id, domain: "general" }]);
  });
});

describe("feedback", () => {
  const agents = ["a", "b", "c"].map((name) => ({ name, model: `p/${name}` }));
  const twoAgree = ({ model }) => chatText(model === "c" ? "no" : "yes");

  test("finds the task by the id in the header and in every chunk", async () => {
    const { api, chat } = await gateway([twoAgree], { agents });
    const { data, response } = await chat.create({ model: "agon", messages: hi, stream: true }).withResponse();
    const ids = new Set();
    for await (const { id } of data) ids.add(id);
    const task_id = response.headers.get("x-agon-task-id");
    expect([...ids]).toEqual([task_id]);
    // In free text, a good answer does not make a different one wrong.
    const rate = async (good) => (await api.write("/api/feedback", { task_id, good })).feedback;
    expect(await rate(true)).toEqual({ grades: { a: true, b: true } });
    expect(await rate(false)).toEqual({ grades: { a: false, b: false } });
  });

  test("finds the team's latest task by the caller's own reference", async () => {
    const { api } = await gateway([twoAgree], { agents, answer_kind: "text" });
    const [ours, theirs] = [await api.keyFor("ours"), await api.keyFor("theirs")];
    const ask = (client) =>
      clientsOf(client).openai.responses.create(
        { model: "agon", input: "hi" },
        { headers: { "x-agon-ref": "café 7" } },
      );
    await ask(ours);
    const { id, agon } = await ask(ours);
    expect((await theirs.post("/api/feedback", { ref: "café 7", good: true })).status).toBe(404);
    expect((await theirs.post("/api/feedback", { task_id: id, good: true })).status).toBe(404);
    await ask(theirs);
    const give = (body) => ours.write("/api/feedback", { ref: "café 7", ...body });
    expect(await give({ good: true })).toMatchObject({ id, ref: "café 7", feedback: { winner: agon.answered_by } });
    expect((await give({ answer: "no" })).feedback).toEqual({ answer: "no" });
    for (const body of [
      { good: true },
      { task_id: id },
      { task_id: id, ref: "x", good: true },
      { task_id: id, good: "yes" },
    ]) {
      expect((await ours.post("/api/feedback", body)).status, JSON.stringify(body)).toBe(400);
    }
  });
});

test("a page may call the gateway only from an origin that the config names", async () => {
  const { api, rewrite } = await gateway([itsName], { cors_origins: ["https://App.example/"] });
  const from = async (origin, path = "/v1/chat/completions", method = "POST") => {
    const headers = { origin, "sec-fetch-site": "cross-site", "access-control-request-headers": "x-agon-ref" };
    const reply = await api.send(path, { method, headers, body: JSON.stringify({ model: "a", messages: hi }) });
    return { status: reply.status, ...Object.fromEntries(reply.headers) };
  };
  const allowed = { "access-control-allow-origin": "https://app.example" };
  expect(await from("https://app.example", "/api/feedback", "OPTIONS")).toMatchObject({
    ...allowed,
    status: 204,
    "access-control-allow-headers": "x-agon-ref",
  });
  expect(await from("https://app.example")).toMatchObject({
    ...allowed,
    status: 200,
    "access-control-expose-headers": expect.stringContaining("x-agon-task-id"),
  });
  for (const refused of [await from("https://other.example"), await from("https://app.example", "/api/reload")]) {
    expect([refused.status, refused["access-control-allow-origin"]]).toEqual([403, undefined]);
  }
  // Without keys, every page on the web could spend the user's money.
  rewrite({ cors_origins: "*" });
  await api.write("/api/reload");
  expect((await from("https://other.example")).status).toBe(403);
  await expect(configured({ cors_origins: ["app.example/page"] })).rejects.toThrow(/write an origin/);
});

test.runIf(hasBrowser)("a real browser reads a reply and its task's id from another origin", async () => {
  const site = await serve(() => ({ type: "text/html", body: "<p>An application" }));
  const { api } = await gateway([itsName], { cors_origins: [site.url] });
  const { key } = await api.keyFor("t");
  const call = async ([url, authorization, body]) => {
    const reply = await fetch(url, { method: "POST", headers: { authorization, "x-agon-ref": "r" }, body });
    return reply.headers.get("x-agon-task-id") === (await reply.json()).id;
  };
  const request = [`${api.url}/v1/responses`, `Bearer ${key}`, '{"model": "a", "input": "hi"}'];
  const { page } = await visit(site.url);
  expect(await page.evaluate(call, request)).toBe(true);
  await page.goto(site.url.replace("127.0.0.1", "localhost"));
  await expect(page.evaluate(call, request)).rejects.toThrow("Failed to fetch");
});

describe("a reload", () => {
  test("drops no task that runs or waits, and new tasks and turns get the new config", async () => {
    const held = [];
    const slowly = ({ model }, response) => {
      if (model !== "a-model" || held.length > 0) return chatText(model);
      held.push(() => response.writeHead(200, { "content-type": "text/event-stream" }).end(chatText(model).body));
    };
    const { api, chat, rewrite } = await gateway([slowly], { options: { concurrency: 1 } });
    const session = await api.write("/api/sessions");
    const running = chat.stream({ model: "a", messages: hi }).finalContent();
    await until(() => expect(held).toHaveLength(1));
    const waiting = await api.submit({ agents: ["b"] });

    rewrite({ agents: [{ name: "c", model: "p/c-model" }], domains: { d: { aliases: ["new"] } } });
    expect(await api.write("/api/reload")).toEqual({ agents: ["c"] });
    held[0]();
    expect([await running, (await api.finished(waiting.id)).answer]).toEqual(["a-model", "b-model"]);
    expect((await chat.create({ model: "new", messages: hi })).choices[0].message.content).toBe("c-model");
    expect(JSON.stringify(await api.write(`/api/sessions/${session.id}/messages`, { input: "hi" }))).toContain(
      "c-model",
    );
    expect((await api.read("/api/agents")).agents).toMatchObject([{ name: "c" }]);
    await expect(chat.create({ model: "a", messages: hi })).rejects.toMatchObject({ status: 404 });
  });

  test("refuses a bad config and keeps the old one, and is for admins", async () => {
    const { api, rewrite } = await gateway([itsName]);
    const [admin, member] = [await api.keyFor("t", { role: "admin" }), await api.keyFor("t")];
    expect((await member.post("/api/reload")).status).toBe(403);
    rewrite({ agents: [{ name: "c", model: "nowhere/m" }] });
    expect(await admin.post("/api/reload")).toMatchObject({
      status: 400,
      body: {
        error: { code: "invalid_config", message: expect.stringMatching(/agon.yaml:1: .*no provider "nowhere"/) },
      },
    });
    expect((await member.ask({ agents: ["a"] })).answer).toBe("a-model");
  });

  test("follows SIGHUP, which a bad config does not make fatal", async () => {
    const named = (name) => `agents: [{ name: ${name}, model: vllm/m }]`;
    const cwd = folder({ "agon.yaml": named("before") });
    const server = await serveCli(cwd);
    const hangUp = (text) => {
      writeFileSync(join(cwd, "agon.yaml"), text);
      server.child.kill("SIGHUP");
    };
    const models = async () => (await server.read("/v1/models")).data.map(({ id }) => id);
    hangUp("agents: [");
    await until(() => expect(server.output.stderr).toContain("the config was refused"));
    expect(await models()).toEqual(["agon", "before"]);
    hangUp(named("after"));
    await until(async () => expect(await models()).toEqual(["agon", "after"]));
  });
});
