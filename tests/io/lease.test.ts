import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { says } from "../support/arena.js";
import { folder } from "../support/files.js";
import { query } from "../support/postgres.js";
import { service } from "../support/server.js";

const YEAR_MS = 365 * 86_400_000;

test("a process on another machine is alive while it beats, and dead when it stops, whatever its clock says", async () => {
  const evals = folder();
  const api = await service({ agents: [says("a", "x")] }, { evals });
  const progress = { done: 0, total: 1 };
  const elsewhere = { host: "elsewhere", pid: 1 };
  const source = "---\nnodes: [{ id: n, agent: a }]\n---\n";
  const start = JSON.stringify({ source, input: "q", attachments: [], metadata: {} });

  async function beat(name: string, offsetMs: number) {
    const at = new Date(Date.now() + offsetMs).toISOString();
    const status = { format: 1, run_id: name, state: "running", progress, started_at: at, updated_at: at };
    mkdirSync(join(evals, name), { recursive: true });
    writeFileSync(join(evals, name, "next"), JSON.stringify({ ...status, ...elsewhere }));
    renameSync(join(evals, name, "next"), join(evals, name, "status.json"));
    await query(
      api.database,
      `insert into workflow_runs (id, workflow, status, holder, created_at, updated_at, start, state)
       values ('${name}', 'f', 'running', '${JSON.stringify({ id: name, ...elsewhere })}', '${at}', '${at}', '${start}', '{"costUsd":0}')
       on conflict (id) do update set updated_at = '${at}'`,
    );
  }
  await Promise.all([beat("ahead", YEAR_MS), beat("behind", -YEAR_MS)]);
  const beating = setInterval(() => beat("behind", -YEAR_MS), 200);
  onTestFinished(() => clearInterval(beating));

  const resume = async (id: string) => (await api.post(`/api/workflow-runs/${id}/resume`)).status;
  const [listed, ...statuses] = await Promise.all([api.read("/api/evals"), resume("ahead"), resume("behind")]);
  expect(statuses).toEqual([200, 409]);
  expect(Object.values(listed)[0].map(({ id, state }) => [id, state])).toEqual([
    ["ahead", "stopped"],
    ["behind", "running"],
  ]);
});
