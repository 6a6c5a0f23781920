import { z } from "zod";
import { AgonError } from "../../core/errors.js";
import { runToWire, toWire } from "../../core/wire.js";
import type { WorkflowRun } from "../../core/workflow-run.js";
import { DEFAULT_TEAM } from "../../store/service/teams.js";
import { type Caller, expectOwn, ownerOf, sees, teamInView } from "../access.js";
import type { Service } from "../context.js";
import { HttpError, notFound, tooMany } from "../errors.js";
import { expectCredit, expectOpen } from "../intake.js";
import { json, type Router } from "../router.js";
import { flag, listUnder, name, object } from "../schemas.js";

const MAX_RUNNING = 100;

const source = z.string().max(1_000_000);
const problem = z
  .looseObject({ message: z.string(), line: z.number().nullable(), node: z.string().nullable() })
  .nullable();
const draft = z.looseObject({ source: z.string(), definition: z.unknown(), problem });
const file = draft.extend({ name: z.string(), version: z.string(), bundled: z.boolean() });
const run = z.looseObject({
  id: z.string(),
  workflow: z.string(),
  status: z.enum(["running", "paused", "completed", "failed", "cancelled"]),
  output: z.string().nullable(),
  nodes: z.record(z.string(), z.looseObject({ outcome: z.string(), output: z.string().nullable() })),
});
const waiting = z.strictObject({ wait: flag.optional().describe("Reply when the run has ended or paused") });

export function workflowRoutes(router: Router, service: Service): void {
  const { agon, stores } = service;
  const files = async () => (await agon.workflows()).files;

  async function find(caller: Caller, id: string): Promise<WorkflowRun> {
    const found = await (await agon.workflows()).get(id).catch((error: unknown) => {
      if (!(error instanceof AgonError && error.code === "not_found")) throw error;
    });
    if (found && sees(caller, found.team ?? DEFAULT_TEAM)) return found;
    throw notFound("workflow run", id);
  }

  async function admit(caller: Caller): Promise<void> {
    expectOpen(service);
    if (caller.models !== null)
      throw new HttpError(
        403,
        "forbidden",
        "A workflow can call any agent, and this key is limited to some. Use another key.",
      );
    await expectCredit(service, caller.team);
    const running = await (await agon.workflows()).list({
      team: ownerOf(caller.team) ?? null,
      status: "running",
      limit: MAX_RUNNING,
    });
    if (running.length >= MAX_RUNNING)
      throw tooMany("queue_full", `The team has its limit of ${MAX_RUNNING} workflow runs in progress.`, 5);
  }

  router.get(
    "/api/workflows",
    { summary: "The workflow files", replies: { 200: listUnder("workflows", file) } },
    async () => json({ workflows: await (await files()).list() }),
  );

  router.get("/api/workflows/{id}", { summary: "A workflow's file", replies: { 200: file } }, async ({ id }) =>
    json(await (await files()).read(id)),
  );

  router.post(
    "/api/workflows/{id}/draft",
    {
      summary: "Write a definition into a file's text, and check it. Nothing is saved",
      role: "viewer",
      body: z.strictObject({ source: source.default(""), definition: object.optional() }),
      replies: { 200: draft },
    },
    async ({ id, body }) => json(await (await files()).draft(id, body.source, body.definition)),
  );

  router.post(
    "/api/workflows/{id}/save",
    {
      summary: "Save a workflow, unless its file has changed since that version",
      role: "admin",
      body: z.strictObject({ source, version: z.string().nullable().describe("Null for a new workflow") }),
      replies: { 200: file },
    },
    async ({ id, body, caller }) => {
      const saved = await (await files()).save(id, body.source, body.version).catch(asBadInput);
      await stores.audit.record({
        action: "workflow.save",
        actor: caller.id,
        team: caller.team,
        details: { workflow: id, version: saved.version },
      });
      return json(saved);
    },
  );

  router.post(
    "/api/workflows/{id}/runs",
    {
      summary: "Start a run",
      query: waiting,
      body: z.strictObject({ input: z.string().max(1_000_000) }),
      replies: { 200: run, 202: run },
    },
    async ({ id, body, query, caller }) => {
      await admit(caller);
      const workflows = await agon.workflows();
      const request = { input: body.input, team: ownerOf(caller.team), metadata: { started_by: "service" } };
      const started = await workflows.start(workflows.files.pathOf(id), request).catch(asBadInput);
      await stores.audit.record({
        action: "workflow.start",
        actor: caller.id,
        team: caller.team,
        details: toWire({ workflow: id, runId: started.id }),
      });
      return query.wait ? json(runToWire(await workflows.wait(started.id))) : json(runToWire(started), 202);
    },
  );

  router.get(
    "/api/workflow-runs",
    {
      summary: "The latest runs",
      query: z.strictObject({ workflow: name.optional(), team: name.optional() }),
      replies: { 200: listUnder("runs", run) },
    },
    async ({ caller, query }) => {
      const team = teamInView(caller, query.team);
      const runs = await (await agon.workflows()).list({
        workflow: query.workflow,
        team: team && (ownerOf(team) ?? null),
      });
      return json({ runs: runs.map(runToWire) });
    },
  );

  router.get(
    "/api/workflow-runs/{id}",
    { summary: "A run and its nodes", replies: { 200: run } },
    async ({ caller, id }) => json(runToWire(await find(caller, id))),
  );

  for (const act of ["pause", "resume", "cancel"] as const) {
    router.post(
      `/api/workflow-runs/{id}/${act}`,
      { summary: `${act[0]?.toUpperCase()}${act.slice(1)} a run`, replies: { 200: run } },
      async ({ caller, id }) => {
        const { team } = await find(caller, id);
        if (act === "resume") {
          expectOwn(caller, team ?? DEFAULT_TEAM);
          await admit(caller);
        }
        return json(runToWire(await (await agon.workflows())[act](id).catch(asBadInput)));
      },
    );
  }
}

/** A mistake in a workflow is the caller's to mend, where one in the service's own config is not. */
function asBadInput(error: unknown): never {
  throw error instanceof AgonError && error.isBadInput && !["conflict", "not_found"].includes(error.code)
    ? new AgonError("invalid_input", error.message)
    : error;
}

/** Goes on with the runs that a service started and did not live to finish. */
export async function resumeOrphans({ agon, draining }: Service): Promise<void> {
  if (draining.aborted) return;
  const workflows = await agon.workflows();
  const runs = await workflows.list({ status: "running", limit: 1000 });
  const resume = ({ id }: WorkflowRun): Promise<unknown> =>
    workflows.resume(id).catch(async (error: unknown) => {
      if (!(error instanceof AgonError) || !error.isBadInput) throw error;
      // Short of a run that is held, this is one that names what the config no longer has.
      if (error.code !== "conflict") await workflows.pause(id);
    });
  await Promise.all(runs.filter(({ metadata }) => metadata.started_by === "service").map(resume));
}
