import { join } from "node:path";
import { scriptedProvider } from "agon-arena";
import { expect, test } from "vitest";
import { numbered, rightAnswer } from "../gaia-eval/support.js";
import { open, says } from "../support/arena.js";
import { folder, jsonl } from "../support/files.js";
import { postgres } from "../support/postgres.js";
import { careful, held, reader } from "../support/server.js";
import { worker } from "./support.js";

/** One agent, as each process has it. `asked` says where it ran. */
function twins(answer = rightAnswer) {
  const asked: string[] = [];
  const at = (place: string) => says("a", (task) => (asked.push(place) ? answer(task) : ""));
  return { asked, here: at("here"), there: at("there") };
}

async function caller(database: string, options: object) {
  const agon = await open({ database, ...options });
  const warnings: string[] = [];
  agon.on("warning", ({ message }) => warnings.push(message));
  return { agon, warnings };
}

test("an eval runs here without workers, and with them there, in a reputation of its own", async () => {
  const database = await postgres();
  const { asked, here, there } = twins();
  const alone = await caller(database, { agents: [here, reader] });
  expect((await alone.agon.eval({ dir: numbered(2), agents: ["a"], out: false })).accuracy).toBe(1);
  expect(asked.splice(0)).toEqual(["here", "here"]);

  await worker(database, { agents: [there, reader] });
  const { agon } = await caller(database, { agents: [here, reader] });
  const report = await agon.eval({ dir: numbered(6), agents: ["a"], out: false });
  expect([report.accuracy, asked.splice(0)]).toEqual([1, Array(6).fill("there")]);
  expect((await agon.openRun({ id: report.runId }).leaderboard()).agents).toMatchObject([{ name: "a", labelled: 6 }]);
  expect((await agon.leaderboard()).agents).toEqual([]);

  const row = { task_id: "t", Question: "q", "Final answer": "f.txt=hello", file_name: "f.txt" };
  const dir = folder({ "metadata.jsonl": jsonl([row]), "f.txt": "hello" });
  expect((await agon.eval({ dir, agents: ["reader"], out: false })).accuracy).toBe(1);

  const other = await caller(database, { agents: [here] });
  await other.agon.eval({ dir: numbered(1), out: false });
  expect([asked, other.warnings]).toEqual([["here"], [expect.stringContaining("other agents")]]);
});

test("a run's budget holds while its tasks run on workers", async () => {
  const database = await postgres();
  const asked: string[] = [];
  const setup = (place: string) => {
    const complete = async () => {
      asked.push(place);
      return { text: "x", toolCalls: [], stopReason: "answered", usage: { inputTokens: 0, outputTokens: 100 } };
    };
    const provider = { ...scriptedProvider([]), name: "p", price: { input: 0, output: 10_000 }, complete };
    const call = { model: "p/m", maxTokens: 100, messages: [{ role: "user", content: "q" }] };
    const processTask = async (_, { models }) => ({ outcome: "success", output: (await models.complete(call)).text });
    return { providers: [provider], agents: [{ name: "a", processTask }], budgetUsd: 1 };
  };
  await worker(database, setup("there"));
  const { agon } = await caller(database, setup("here"));
  const run = agon.eval({ dir: numbered(10), out: false, concurrency: 8, runBudgetUsd: 3.5 });
  await expect(run).rejects.toMatchObject({ code: "budget_spent" });
  expect(asked).toEqual(["there", "there", "there"]);
});

const flow = (nodes: object[]) =>
  join(folder({ "f.workflow.md": `---\n${JSON.stringify({ name: "f", nodes })}\n---\n` }), "f.workflow.md");

test("a workflow's nodes run on a worker, and its confirmations come back", async () => {
  const database = await postgres();
  const { asked, here, there } = twins(({ input }) => `delete ${input}`);
  await worker(database, { agents: [there, careful] });
  const { agon } = await caller(database, { agents: [here, careful] });
  const nodes = [
    { id: "plan", agent: "a" },
    { id: "act", agent: "careful", needs: ["plan"] },
  ];
  const run = await (await agon.workflows()).run(
    flow(nodes),
    { input: "it" },
    { confirm: ({ tool }) => tool === "delete" },
  );
  expect([run.status, run.output, asked]).toEqual(["completed", "deleted", ["there"]]);
});

test("when the last worker leaves, the caller takes its task back", async () => {
  const database = await postgres();
  const slow = held("a");
  const only = await worker(database, { agents: [slow.agent] });
  const { agon, warnings } = await caller(database, { agents: [says("a", "at home")] });
  const run = (await agon.workflows()).run(flow([{ id: "n", agent: "a" }]), { input: "q" });
  await slow.asked(1);
  await only.close();
  expect([(await run).output, warnings]).toEqual(["at home", [expect.stringContaining("No worker is left")]]);
});
