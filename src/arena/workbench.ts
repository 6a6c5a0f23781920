// Runs an agent's or a judge's code with a context: metered models, tools, files, and a log of its steps.
import type { AgentContext, FileContent } from "../core/agent.js";
import { type Clock, type Settled, withDeadline } from "../core/deadline.js";
import type { ProviderError } from "../core/errors.js";
import type { EventBus } from "../core/events.js";
import type { Models } from "../core/metering.js";
import type { FinishedTask } from "../core/record.js";
import type { RunControl, TaskRequest } from "../core/request.js";
import type { Confirmation } from "../core/session.js";
import type { LogEntry, Stores, Work } from "../core/stores.js";
import { type Attachment, sumCosts } from "../core/task.js";
import type { Tool } from "../core/tool.js";
import type { Budget } from "../providers/budget.js";
import { Meter } from "../providers/meter.js";
import { createModels } from "../providers/models.js";
import type { Registry } from "../providers/registry.js";

const NO_STEPS = Object.freeze([]);

/** What one `Agon` offers to all of its agents and judges. */
export interface Equipment {
  readonly registry: Registry;
  readonly cacheReplies: boolean;
  tools(names: readonly string[]): Promise<Tool[]>;
  readFile(attachment: Attachment, context: Pick<AgentContext, "signal" | "models">): Promise<FileContent>;
}

/** What holds for everyone who works on one task. */
export interface Workbench {
  readonly equipment: Equipment;
  readonly events: EventBus;
  /** Opened only if something is logged. */
  readonly stores: () => Promise<Stores>;
  readonly run: string;
  /** `partOf` is the task whose submission will include the cost. */
  contest(request: TaskRequest, control?: RunControl, partOf?: string): Promise<FinishedTask>;
  readonly team?: string;
  readonly session?: string;
  readonly cacheSalt?: string;
  /** The features that are switched off. */
  readonly without?: readonly string[];
  readonly timeoutMs: number;
  readonly signal: AbortSignal | undefined;
  readonly budget: Budget | undefined;
  readonly confirm?: (request: Confirmation) => Promise<boolean> | boolean;
  /** What was logged before an interruption. */
  readonly earlier?: Work;
}

export interface Caller {
  readonly name: string;
  readonly purpose: string;
  readonly taskId: string | null;
  readonly timeoutMs?: number;
}

export interface Performed<Value> {
  readonly settled: Settled<Value>;
  /** Without the time spent queueing. */
  readonly durationMs: number;
  readonly costUsd: number | null;
  readonly models: readonly string[] | undefined;
  /** Why its last model call gave no reply, if it gave none. */
  readonly modelError: unknown;
  /** Its steps and calls are in the log once this resolves. */
  readonly logged: Promise<unknown> | undefined;
}

export async function perform<Value>(
  caller: Caller,
  bench: Workbench,
  work: (context: AgentContext, clock: Clock) => Promise<Value> | Value,
): Promise<Performed<Value>> {
  const timeoutMs = caller.timeoutMs ?? bench.timeoutMs;
  let desk: Desk | undefined;
  const settled = await withDeadline(
    (signal, clock) => {
      desk = new Desk(caller, bench, signal, clock);
      return work(desk.context(), clock);
    },
    timeoutMs,
    bench.signal,
  );
  const meter = desk?.meter;
  const outage: ProviderError | undefined = settled.state === "timeout" ? meter?.outageAt(timeoutMs) : undefined;
  if (desk) desk.isOpen = false;
  if (meter) await meter.close();
  // Its contests stop with it, and must have logged their calls before anyone can go on with them.
  if (settled.state === "aborted" && desk) await Promise.allSettled(desk.contests);
  const earlier = bench.earlier?.calls.filter((call) => call.caller === caller.name) ?? [];
  return {
    settled,
    durationMs: desk ? Math.round(timeoutMs - desk.clock.remainingMs()) : 0,
    costUsd: sumCosts([
      meter ? meter.costUsd : 0,
      desk ? desk.contestsUsd : 0,
      ...earlier.map(({ costUsd }) => costUsd),
    ]),
    models: meter?.models.size ? [...meter.models] : undefined,
    modelError: settled.state === "timeout" ? outage : meter?.lastError,
    logged: desk?.writes.length ? Promise.all(desk.writes) : undefined,
  };
}

/** Most agents use little of their context, so each part is made when it is first used. */
class Desk {
  /** Code that outlives its deadline is no longer heard. */
  isOpen = true;
  meter: Meter | undefined;
  contestsUsd: number | null = 0;
  readonly contests = new Set<Promise<unknown>>();
  readonly writes: Promise<void>[] = [];
  #models: Models | undefined;

  constructor(
    private readonly caller: Caller,
    private readonly bench: Workbench,
    private readonly signal: () => AbortSignal,
    readonly clock: Clock,
  ) {}

  context(): AgentContext {
    const { bench, clock, signal } = this;
    const { name: agent, purpose } = this.caller;
    const taskId = this.caller.taskId ?? "";
    const models = (): Models => this.#meteredModels();
    return {
      get signal() {
        return signal();
      },
      get models() {
        return models();
      },
      scope: { agent, team: bench.team ?? null, run: bench.run || null, session: bench.session ?? taskId },
      earlierSteps: bench.earlier?.steps.filter((step) => step.caller === agent) ?? NO_STEPS,
      uses: (feature) => !bench.without?.includes(feature),
      remainingMs: () => clock.remainingMs(),
      progress: (message) => {
        if (this.isOpen) bench.events.emit({ type: "agent.progress", taskId, agent, message: String(message) });
      },
      stream: (text, options) => {
        if (this.isOpen)
          bench.events.emit({ type: "agent.text", taskId, agent, text, restart: options?.restart === true });
      },
      logStep: (given) => {
        if (!this.isOpen || !taskId) return;
        const step = { ...given, caller: agent, createdAt: new Date().toISOString() };
        this.#write({ type: "step", taskId, step });
        bench.events.emit({ type: "agent.step", taskId, step });
      },
      contest: async (request, control) => {
        const stop = control?.signal ? AbortSignal.any([control.signal, signal()]) : signal();
        const held = bench.contest(request, { ...control, signal: stop }, purpose === "answer" ? taskId : undefined);
        this.contests.add(held);
        const record = await held.finally(() => this.contests.delete(held));
        this.contestsUsd = sumCosts([this.contestsUsd, record.costUsd]);
        return record;
      },
      tools: bench.equipment.tools,
      readFile: (attachment) => bench.equipment.readFile(attachment, { signal: signal(), models: models() }),
      confirm: async (tool, args) =>
        bench.confirm ? clock.pausedFor(Promise.resolve(bench.confirm({ taskId, agent, tool, args }))) : false,
    };
  }

  #meteredModels(): Models {
    if (this.#models) return this.#models;
    const { equipment, events, stores, budget, run, cacheSalt = "" } = this.bench;
    const { name, purpose, taskId } = this.caller;
    this.meter = new Meter({
      registry: equipment.registry,
      caller: name,
      budget,
      clock: this.clock,
      warn: (message) => events.warnOnce(message),
      log: (call) => {
        this.#write({ type: "call", taskId, run, call });
        events.emit({ type: "model.called", taskId, call });
      },
    });
    if (!this.isOpen) void this.meter.close();
    const cache = equipment.cacheReplies ? { store: async () => (await stores()).cache, salt: cacheSalt } : undefined;
    this.#models = createModels({ meter: this.meter, purpose, cache });
    return this.#models;
  }

  #write(entry: LogEntry): void {
    const written = this.bench.stores().then(({ executions }) => executions.append([entry]));
    // A failure is thrown when `logged` is awaited.
    written.catch(() => undefined);
    this.writes.push(written);
  }
}
