import type { AgentContext } from "../core/agent.js";
import type { MeteredReply } from "../core/metering.js";

const DEFAULT_MAX_STEPS = 20;
/** A budget sets aside several times what a call really costs, so the last request needs this many calls' worth. */
const BUDGET_MARGIN = 6;

export interface LimitSettings {
  /** The turns in which the model may call tools. Default 20. */
  readonly maxSteps?: number;
  /** Near this many dollars, the agent is asked for its best answer. Unlike a budget, it can be passed by one call. */
  readonly maxCostUsd?: number;
}

/** Says when an agent must stop, early enough to leave time and money for one last request. */
export class LoopLimits {
  readonly #totalMs: number;
  #slowestMs = 0;
  #lastUsd = 0;

  constructor(
    private readonly settings: LimitSettings,
    private readonly context: AgentContext,
  ) {
    this.#totalMs = context.remainingMs();
  }

  async measure(ask: () => Promise<MeteredReply>): Promise<MeteredReply> {
    const before = this.context.remainingMs();
    const reply = await ask();
    this.#slowestMs = Math.max(this.#slowestMs, before - this.context.remainingMs());
    this.#lastUsd = reply.costUsd ?? 0;
    return reply;
  }

  timeForToolsMs(): number {
    const reserveMs = Math.min(this.#totalMs / 2, Math.max(this.#totalMs * 0.15, 1.5 * this.#slowestMs));
    return this.context.remainingMs() - reserveMs;
  }

  reached(turns: number): string | undefined {
    const { maxSteps = DEFAULT_MAX_STEPS, maxCostUsd } = this.settings;
    const { models } = this.context;
    if (turns >= maxSteps) return `limit of ${maxSteps} step${maxSteps === 1 ? "" : "s"}`;
    if (this.timeForToolsMs() <= this.#slowestMs + 5) return "time limit";
    const spentUsd = models.spentUsd() ?? Number.POSITIVE_INFINITY;
    if (maxCostUsd !== undefined && spentUsd + 2 * this.#lastUsd > maxCostUsd) return "cost limit";
    return models.remainingUsd() < BUDGET_MARGIN * this.#lastUsd ? "cost limit" : undefined;
  }
}
