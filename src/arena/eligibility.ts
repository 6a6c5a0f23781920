import type { Agent, Health } from "../core/agent.js";
import { withDeadline } from "../core/deadline.js";
import { messageOf } from "../core/errors.js";
import type { Exclusion } from "../core/record.js";
import { GENERAL_DOMAIN, STEP_DOMAIN, type Task } from "../core/task.js";

const HEALTH_TIMEOUT_MS = 5000;

/** Runs agents' health checks, each at most once in `intervalMs`. */
export class HealthMonitor {
  readonly #checks = new WeakMap<Agent, { at: number; problem: Promise<string | undefined> }>();

  constructor(private readonly intervalMs: number) {}

  /** Why the agent is unhealthy, if it is. */
  problemWith(agent: Agent): Promise<string | undefined> | undefined {
    if (!agent.healthCheck) return undefined;
    const last = this.#checks.get(agent);
    if (last && performance.now() - last.at < this.intervalMs) return last.problem;
    const problem = check(agent);
    this.#checks.set(agent, { at: performance.now(), problem });
    return problem;
  }
}

async function check(agent: Agent): Promise<string | undefined> {
  const settled = await withDeadline<Health | undefined>(() => agent.healthCheck?.(), HEALTH_TIMEOUT_MS);
  if (settled.state === "threw") return `its health check failed: ${messageOf(settled.error)}`;
  if (settled.state !== "returned") return `its health check took more than ${HEALTH_TIMEOUT_MS} ms`;
  const health = settled.value;
  if (health === false) return "it reports that it is unhealthy";
  return typeof health === "object" && health?.healthy === false
    ? `it is unhealthy: ${health.reason ?? "no reason given"}`
    : undefined;
}

function mismatch({ domains = [], capabilities = [] }: Agent, task: Task): string | undefined {
  const missing = task.capabilities.filter((capability) => !capabilities.includes(capability));
  if (missing.length > 0) return `it lacks the capability ${missing.join(", ")}`;
  const open = task.domain === GENERAL_DOMAIN || task.domain.startsWith(STEP_DOMAIN) || domains.length === 0;
  if (open || domains.some((domain) => domain === "*" || domain.toLowerCase() === task.domain)) return undefined;
  return `it takes only the domains ${domains.join(", ")}`;
}

export interface Screened {
  readonly eligible: Map<string, Agent>;
  /** Those that may be tried in the background. */
  readonly shadows: Agent[];
  readonly excluded: Exclusion[];
  /** The names of the excluded that are not for such a task, as opposed to unhealthy. */
  readonly unsuited: Set<string | undefined>;
}

/** Splits agents into those that may be asked and those that may not, with reasons. */
export async function screen(agents: readonly Agent[], task: Task, health: HealthMonitor): Promise<Screened> {
  const checks = agents.map((agent) => ({ agent, problem: mismatch(agent, task) ?? health.problemWith(agent) }));
  const screened: Screened = { eligible: new Map(), shadows: [], excluded: [], unsuited: new Set() };
  // A request that names only shadow agents means them to answer.
  const hasOthers = agents.some(({ shadow }) => shadow === undefined);
  for (const { agent, problem } of checks) {
    const reason = problem === undefined ? undefined : await problem;
    if (typeof problem === "string") screened.unsuited.add(agent.name);
    if (reason !== undefined) screened.excluded.push({ agent: agent.name, reason });
    else if (agent.shadow !== undefined && hasOthers) screened.shadows.push(agent);
    else screened.eligible.set(agent.name, agent);
  }
  return screened;
}
