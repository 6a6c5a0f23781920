// Works through a backlog with nobody watching.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { MAX_TIMEOUT_MS } from "../../core/deadline.js";
import { AgonError, located } from "../../core/errors.js";
import { sumCosts } from "../../core/task.js";
import { type BacklogHost, type ItemState, inputOf, lookUp, stateOf } from "./item-state.js";
import { byUrgency, type Item } from "./items.js";
import { readBacklog } from "./read.js";

const POLL_MS = 250;
const WAIT_MS = 2000;
const MAY_ASK =
  "Nobody is watching this work. If you cannot do it without knowing more, reply with only CLARIFY: and your question.";

export interface BacklogOptions {
  /** Only the next task, or only the one with this id. */
  readonly only?: true | string;
  readonly workflow?: string;
  readonly retry?: boolean;
  /** Stays until every question has its answer. */
  readonly wait?: boolean;
  readonly maxMs?: number;
  readonly budgetUsd?: number;
  readonly taskBudgetUsd?: number;
  /** So many tasks failing in a row mean that something else is wrong. */
  readonly maxFailures: number;
  readonly signal: AbortSignal;
  onTask(item: Item, state: ItemState | undefined): void;
  onWarning(message: string): void;
}

export type StopReason = "done" | "one" | "waiting" | "time" | "budget" | "unhealthy" | "emergency" | "interrupted";

export interface BacklogReport {
  readonly stopped: StopReason;
  readonly detail: string | null;
  readonly costUsd: number | null;
  readonly tasks: readonly {
    readonly id: string;
    readonly task: string;
    readonly status: ItemState["status"] | "blocked";
    readonly text: string | null;
    readonly runId: string | null;
  }[];
}

export const stopFileOf = (file: string): string => `${file}.stop`;

export async function runBacklog(agon: BacklogHost, file: string, options: BacklogOptions): Promise<BacklogReport> {
  const { only, budgetUsd, maxMs, maxFailures } = options;
  let items = await readChecked(agon, file, options);
  if (typeof only === "string" && !items.some(({ id }) => id === only)) {
    throw new AgonError(
      "not_found",
      `There is no task "${only}" in ${file}. Use one of: ${items.map(({ id }) => id).join(", ")}.`,
    );
  }
  const stop = new AbortController();
  const stopFor = (reason: StopReason) => (): void => stop.abort(reason);
  const watch = (): void => (existsSync(stopFileOf(file)) ? stop.abort("emergency") : undefined);
  const timers = [
    setInterval(watch, POLL_MS),
    setTimeout(stopFor("time"), Math.min(maxMs ?? MAX_TIMEOUT_MS, MAX_TIMEOUT_MS)),
  ];
  options.signal.addEventListener("abort", stopFor("interrupted"));
  if (options.signal.aborted) stop.abort("interrupted");

  const tried = new Set<string | null>();
  const again = ({ status, runId }: ItemState): boolean =>
    !tried.has(runId) && (status === "interrupted" || (status === "failed" && options.retry === true));
  const states = new Map<string, ItemState>();
  const costs: (number | null)[] = [];
  let [failures, detail] = [0, null as string | null];
  const isReady = ({ id, needs }: Item): boolean =>
    states.get(id)?.status === "open" && needs.every((need) => states.get(need)?.status === "done");
  try {
    for (;;) {
      for (const item of items)
        states.set(item.id, await lookUp(agon, resolve(file), item, item.workflow ?? options.workflow, again));
      watch();
      const [next] = items
        .filter((item) => isReady(item) && (typeof only !== "string" || item.id === only))
        .sort(byUrgency);
      const waiting = items.some(({ id }) => states.get(id)?.status === "needs_answer");
      const leftUsd =
        budgetUsd === undefined ? undefined : budgetUsd - costs.reduce((sum: number, cost) => sum + (cost ?? 0), 0);
      if (!next && !(waiting && options.wait)) stop.abort(waiting ? "waiting" : "done");
      if (only && costs.length > 0) stop.abort("one");
      if (leftUsd !== undefined && leftUsd <= 0 && costs.length > 0) stop.abort("budget");
      if (next && !stop.signal.aborted) detail = await healthProblem(agon);
      if (detail) stop.abort("unhealthy");
      if (stop.signal.aborted) break;

      if (next) {
        options.onTask(next, undefined);
        const state = await attempt(agon, next, states.get(next.id)?.runId ?? "", leftUsd, stop.signal, options);
        tried.add(state.runId);
        costs.push(state.costUsd === undefined ? 0 : state.costUsd);
        options.onTask(next, state);
        failures = state.status === "failed" || state.status === "interrupted" ? failures + 1 : 0;
        if (state.outOfMoney && leftUsd !== undefined && leftUsd <= (options.taskBudgetUsd ?? leftUsd))
          stop.abort("budget");
        else if (state.halts || failures >= maxFailures)
          detail = state.halts ? state.text : `${failures} tasks failed in a row.`;
      } else await sleep(WAIT_MS, undefined, { signal: stop.signal }).catch(() => undefined);
      // Answers and new tasks count as soon as they are saved. A file that is half edited does not end the run.
      items = await readChecked(agon, file, options).catch((error: unknown) => {
        if (!(error instanceof AgonError)) throw error;
        options.onWarning(error.message);
        return items;
      });
      if (detail) stop.abort("unhealthy");
    }
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
  const tasks = items.map((item) => {
    const { status = "open", text = null, runId = null } = states.get(item.id) ?? {};
    return {
      id: item.id,
      task: item.task,
      status: status === "open" && !isReady(item) ? ("blocked" as const) : status,
      text,
      runId: status === "open" ? null : runId,
    };
  });
  return { stopped: stop.signal.reason, detail, costUsd: sumCosts(costs), tasks };
}

async function readChecked(agon: BacklogHost, file: string, { workflow, budgetUsd }: BacklogOptions): Promise<Item[]> {
  const [items, workflows] = [await readBacklog(file), await agon.workflows()];
  if (workflow !== undefined) await workflows.check(workflow);
  for (const item of items.filter(({ done }) => !done)) {
    await (item.workflow === undefined
      ? agon.rules({ agents: item.agents, budgetUsd })
      : workflows.check(item.workflow)
    ).catch((error: unknown) => {
      throw located(error, item.where);
    });
  }
  return items;
}

async function healthProblem(agon: BacklogHost): Promise<string | null> {
  const agents = await agon.listAgents();
  return agents.some(({ healthy }) => healthy)
    ? null
    : `No agent is healthy. ${agents.map(({ name, problem }) => `${name}: ${problem}`).join("; ")}`;
}

async function attempt(
  agon: BacklogHost,
  item: Item,
  id: string,
  leftUsd: number | undefined,
  suspend: AbortSignal,
  options: BacklogOptions,
): Promise<ItemState> {
  const input = inputOf(item);
  const { workflow = options.workflow, domain, agents } = item;
  if (workflow !== undefined)
    return stateOf(await (await agon.workflows()).run(workflow, { id, input }, { suspend, budgetUsd: leftUsd }));
  const budgetUsd = leftUsd === undefined ? undefined : Math.min(leftUsd, options.taskBudgetUsd ?? leftUsd);
  const conversation = { system: MAY_ASK, messages: [{ role: "user", content: input }] } as const;
  try {
    return stateOf(await agon.run({ id, input, domain, agents, budgetUsd, conversation }, { suspend }));
  } catch (error) {
    if (!suspend.aborted) throw error;
    const { calls } = await agon.work(id).catch(() => ({ calls: [] }));
    return { status: "open", text: null, runId: id, costUsd: sumCosts(calls.map(({ costUsd }) => costUsd)) };
  }
}
