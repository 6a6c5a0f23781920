// The one way into the queue, for tasks, chat completions and the calls of jobs.
import { createHash } from "node:crypto";
import type { z } from "zod";
import { parseRequest } from "../arena/request.js";
import type { TaskRequest } from "../core/request.js";
import type { Task } from "../core/task.js";
import { validate } from "../core/validate.js";
import type { Listing } from "../store/service/listings.js";
import type { Idempotency } from "../store/service/tickets.js";
import { expectOwn, ownerOf } from "./access.js";
import type { Service } from "./context.js";
import { HttpError, stopping, tooMany } from "./errors.js";
import { findJob, noCredits } from "./jobs.js";
import { expectJudgeAllowed } from "./models.js";
import type { Asked } from "./router.js";
import { name, type taskOptions } from "./schemas.js";

type TaskOptions = z.output<z.ZodObject<typeof taskOptions>>;

/** `agents` are those that the key may use. */
export interface Order
  extends Omit<TaskOptions, "agents">,
    Pick<TaskRequest, "input" | "metadata" | "conversation" | "agents"> {
  readonly unattended?: boolean;
}

export interface Accepted {
  readonly listing: Listing;
  /** Undefined when the request is a repeat, and the task is the earlier one's. */
  readonly task?: Task;
}

/** A task belongs to its job's team, and without a job to `payer`. */
export async function accept(
  service: Service,
  asked: Asked,
  order: Order,
  payer = asked.caller.team,
): Promise<Accepted> {
  const { c, caller, uploads } = asked;
  const { priority = 0, deadline_ms, budget_usd, job_id: jobId = null, purpose = null, unattended, ...request } = order;
  const team = jobId === null ? payer : (await findJob(service, caller, jobId)).team;
  expectOwn(caller, team);
  const idempotency = idempotencyOf(asked);
  const earlier = idempotency && (await repeated(service, asked, team, idempotency));
  if (earlier) return earlier;

  expectOpen(service);
  const budgetUsd = budget_usd === undefined ? undefined : Math.min(budget_usd, service.budgetUsd ?? budget_usd);
  const { task: parsed, overrides } = parseRequest({ ...request, budgetUsd, team: ownerOf(team) });
  await service.agon.rules(overrides);
  if (order.judge !== undefined) await expectJudgeAllowed(service, caller, order.judge);
  // A job holds its credit already.
  if (jobId === null) await expectCredit(service, team);

  // The files get their paths when the task runs, on whichever machine that is.
  const task = await service.agon.route(
    uploads.length > 0 ? { ...parsed, attachments: uploads.map(({ name }) => ({ name, path: "" })) } : parsed,
  );
  const now = Date.now();
  const acceptedAt = new Date(now).toISOString();
  const deadlineAt = deadline_ms === undefined ? null : new Date(now + deadline_ms).toISOString();
  const ticket = {
    taskId: task.id,
    team,
    priority,
    acceptedAt,
    deadlineAt,
    unattended: unattended === true,
    overrides,
  };
  const acceptance = { task, ticket, uploads, idempotency, jobId, purpose, actor: caller.id };
  const outcome = await service.dispatcher.submit(acceptance);
  if (outcome === "accepted") {
    c.env.note.taskId = task.id;
    return { task, listing: { taskId: task.id, createdAt: acceptedAt, team, jobId, purpose, started: 0 } };
  }
  const raced = idempotency && (await repeated(service, asked, team, idempotency));
  if (raced) return raced;
  throw tooMany("queue_full", `The team has its limit of ${service.limits.maxQueue} unfinished tasks.`, 2);
}

export function expectOpen({ draining }: Service): void {
  if (draining.aborted) throw stopping("Send this again when it is back.");
}

export async function expectCredit({ teamOf }: Service, id: string): Promise<void> {
  const team = await teamOf(id);
  if (team?.credits === 0) throw noCredits(team);
}

function idempotencyOf({ c, id, body, uploads }: Asked): Idempotency | undefined {
  const header = c.env.incoming.headers["idempotency-key"];
  if (header === undefined) return undefined;
  const key = validate(name, header, "invalid_input", "The header Idempotency-Key is not valid");
  const files = uploads.map(({ name, bytes }) => [name, bytes.length]);
  const hash = createHash("sha256").update(JSON.stringify([c.env.note.route, id, body, files], sortingKeys));
  for (const { bytes } of uploads) hash.update(bytes);
  return { key, fingerprint: hash.digest("base64url") };
}

function sortingKeys(_: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

async function repeated(
  { stores }: Service,
  { c }: Asked,
  team: string,
  { key, fingerprint }: Idempotency,
): Promise<Accepted | undefined> {
  const claim = await stores.tickets.claimed(team, key);
  if (claim && claim.fingerprint !== fingerprint) {
    const message = `The Idempotency-Key "${key}" was used for a different request. Use a new key.`;
    throw new HttpError(409, "conflict", message);
  }
  const listing = claim && (await stores.listings.get(claim.task_id));
  if (!listing) return undefined;
  c.env.note.taskId = listing.taskId;
  c.env.outgoing.setHeader("idempotent-replayed", "true");
  return { listing };
}
