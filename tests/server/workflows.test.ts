import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createChatAgent, scriptedProvider } from "agon-arena";
import { expect, test } from "vitest";
import { says } from "../support/arena.js";
import { folder } from "../support/files.js";
import { service, until } from "../support/server.js";

const SOURCE = `---
# Why this exists.
name: review
nodes:
  # The first draft.
  - { id: draft, agent: shout, input: "{{input}}" } # loud
  - id: check
    needs: [draft]
    input: |
      Check this:
      {{draft}}
---

Some *prose* below.
`;

async function served(
  agents = [says("shout", ({ input }) => input.toUpperCase())],
  cwd = folder({ "agon.yaml": "", "review.workflow.md": SOURCE }),
) {
  const api = await service(
    { config: join(cwd, "agon.yaml"), agents, env: { HOME: cwd } },
    { database: join(cwd, "agon.db") },
  );
  return { api, cwd, path: join(cwd, "review.workflow.md") };
}

test("editing a workflow keeps its comments, its prose and what did not change", async () => {
  const { api, path } = await served();
  const { source, definition, version } = await api.read("/api/workflows/review");
  expect((await api.write("/api/workflows/review/draft", { source, definition })).source).toBe(SOURCE);

  const [draft, check] = definition.nodes;
  const nodes = [
    { ...draft, id: "first" },
    { ...check, needs: ["first"], input: "Check this:\n{{first}}\n" },
  ];
  const renamed = await api.write("/api/workflows/review/draft", { source, definition: { ...definition, nodes } });
  expect(renamed).toMatchObject({
    problem: null,
    source: SOURCE.replace("id: draft", "id: first").replace("[draft]", "[first]").replace("{{draft}}", "{{first}}"),
  });
  const broken = await api.write("/api/workflows/review/draft", {
    source,
    definition: { ...definition, nodes: [draft, { ...check, needs: ["gone"] }] },
  });
  expect(broken.problem).toMatchObject({ line: 8, node: "check", message: expect.stringContaining('"gone"') });
  expect((await api.post("/api/workflows/review/save", { source: broken.source, version })).status).toBe(400);
  await api.write("/api/workflows/review/save", { source: renamed.source, version });
  expect(readFileSync(path, "utf8")).toBe(renamed.source);
});

test("saving takes an admin's key, a plain name, and a file that has not changed", async () => {
  const { api, path } = await served();
  const { version } = await api.read("/api/workflows/review");
  const [member, admin] = [await api.keyFor("red"), await api.keyFor("red", { role: "admin" })];
  const status = async (who, name: string, given: string | null) =>
    (await who.post(`/api/workflows/${name}/save`, { source: SOURCE, version: given })).status;
  appendFileSync(path, "More.\n");
  expect([
    await status(member, "other", null),
    await status(admin, "..%2Fescape", null),
    await status(admin, "review", version),
    await status(admin, "review", null),
  ]).toEqual([403, 400, 409, 409]);
  expect(readFileSync(path, "utf8")).toContain("More.");
  expect((await admin.post(`/api/workflows/${encodeURIComponent(path)}/runs`, { input: "x" })).status).toBe(404);
});

test("a run belongs to its team, and goes on after a restart", async () => {
  const first = await served([
    says("shout", "x", {
      processTask: ({ input }) => (input === "hi" ? { outcome: "success", output: "once" } : new Promise(() => {})),
    }),
  ]);
  const red = await first.api.keyFor("red");
  const { id } = await red.write("/api/workflows/review/runs", { input: "hi" });
  await until(async () => expect((await red.read(`/api/workflow-runs/${id}`)).nodes).toHaveProperty("check"));
  await first.api.close();

  const { api } = await served(undefined, first.cwd);
  const [again, blue] = [await api.keyFor("red"), await api.keyFor("blue")];
  await until(async () => expect((await again.read(`/api/workflow-runs/${id}`)).output).toBe("CHECK THIS:\nONCE\n"));
  expect([
    (await blue.get(`/api/workflow-runs/${id}`)).status,
    (await blue.post(`/api/workflow-runs/${id}/cancel`)).status,
  ]).toEqual([404, 404]);
  expect([
    (await blue.read("/api/workflow-runs")).runs.length,
    (await again.read("/api/workflow-runs")).runs.length,
  ]).toEqual([0, 1]);
  expect((await again.post(`/api/workflow-runs/${id}/resume`)).status).toBe(409);
});

test("another team's run cannot be told from one that does not exist", async () => {
  const { api } = await served();
  const [red, blue] = [await api.keyFor("red"), await api.keyFor("blue")];
  const { id } = await red.write("/api/workflows/review/runs?wait=true", { input: "hi" });
  const refusalOf = async (run: string) => (await blue.get(`/api/workflow-runs/${run}`)).body.detail.replace(run, "ID");
  expect(await refusalOf("absent")).toBe(await refusalOf(id));
});

test("a team's audit trail has the workflows that it saved and started", async () => {
  const { api } = await served();
  const [admin, member] = [await api.keyFor("red", { role: "admin" }), await api.keyFor("red")];
  await admin.write("/api/workflows/copy/save", { source: SOURCE, version: null });
  await member.write("/api/workflows/copy/runs?wait=true", { input: "hi" });
  const actions = (await member.read("/api/audit")).entries.map(({ action }) => action);
  expect(actions.filter((action) => action.startsWith("workflow."))).toEqual(["workflow.start", "workflow.save"]);
});

test("a run is waited for with wait=1, as a task is", async () => {
  const { api } = await served();
  expect(await api.post("/api/workflows/review/runs?wait=1", { input: "hi" })).toMatchObject({
    status: 200,
    body: { status: "completed" },
  });
});

test("skills are listed, shown and activated", async () => {
  const skill = "---\nname: tides\ndescription: Tides.\n---\nRead the table.";
  const { api } = await served(
    undefined,
    folder({ "agon.yaml": "", ".agon/skills/tides/SKILL.md": skill, ".agon/skills/tides/table.csv": "" }),
  );
  expect(await api.read("/api/v1/skills")).toMatchObject({
    skills: [{ name: "tides", description: "Tides." }],
    diagnostics: [],
  });
  expect(await api.read("/api/v1/skills/tides")).toMatchObject({
    instructions: "Read the table.",
    resources: ["table.csv"],
  });
  expect((await api.write("/api/v1/skills/tides/activate")).content).toMatch(/^<context type="skill"/);
  expect((await api.get("/api/v1/skills/..%2Ftides")).status).toBe(404);
});

test("one team's memory never reaches another, whatever a request claims", async () => {
  const remember = { toolCalls: [{ name: "remember", arguments: { text: "The password is swordfish." } }] };
  const provider = scriptedProvider([
    { match: "Keep", reply: remember },
    { match: "", reply: ({ messages }) => messages.at(-1).content },
  ]);
  const { api } = await served([createChatAgent({ provider, memory: true })]);
  const [red, blue] = [await api.keyFor("red"), await api.keyFor("blue")];
  await red.ask({ input: "Keep this." });
  expect((await red.ask({ input: "The password?" })).answer).toContain("swordfish");
  expect((await blue.ask({ input: "The password?", metadata: { team: "red" } })).answer).not.toContain("swordfish");
  expect((await blue.post("/api/tasks", { input: "The password?", team: "red" })).status).toBe(400);
});

test("usage counts the cost of a workflow that competes as an agent once", async () => {
  const cwd = folder({
    "agon.yaml": "agents: [{ name: model, model: scripted/m }, { name: twice, workflow: twice }]",
    "twice.workflow.md": "---\nnodes: [{ id: a }, { id: b, needs: [a] }]\n---\n",
  });
  const providers = [scriptedProvider([{ match: "", reply: "ok" }], { price: { input: 1000, output: 0 } })];
  const api = await service({ config: join(cwd, "agon.yaml"), providers });
  const { cost_usd } = await api.ask({ agents: ["twice"] });
  expect(cost_usd).toBeGreaterThan(0);
  expect((await api.read("/api/usage?by=team")).lines).toMatchObject([
    { team: "default", calls: 2, cost_usd: expect.closeTo(cost_usd, 9) },
  ]);
});
