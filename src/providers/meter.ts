// Every request to a provider passes through here, and leaves one line in the ledger.

import { setMaxListeners } from "node:events";
import type { Budget } from "../core/budget.js";
import { type Clock, withDeadline } from "../core/deadline.js";
import { AgonError, CutByBudget, messageOf, ProviderError, RejectedRequest } from "../core/errors.js";
import { newId } from "../core/id.js";
import type { LoggedCall, StreamOptions } from "../core/metering.js";
import type { CallOptions, Provider, StopReason, Usage } from "../core/model.js";
import { withAnySignal } from "../core/signals.js";
import { type Allowance, allow, type Size, unknownPrice } from "./allowance.js";
import type { Registry, Target } from "./registry.js";
import { LastingOutage, withRetries } from "./retry.js";
import { tokensInText } from "./tokens.js";

const DEFAULT_CALL_TIMEOUT_MS = 600_000;

export interface MeterOptions {
  readonly registry: Registry;
  readonly caller: string;
  readonly budget: Budget | undefined;
  readonly clock: Clock;
  log(call: LoggedCall): void;
  warn(message: string): void;
}

interface Metered {
  readonly usage: Usage | null;
  readonly stopReason?: StopReason;
  readonly text?: string;
  readonly billedUsd?: number;
}

export interface MeteredCall<Reply extends Metered> extends StreamOptions {
  readonly target: Target;
  readonly purpose: string;
  readonly insteadOf?: string;
  /** The request is a caller's, so its faults are that caller's to hear of, and no warning. */
  readonly isCallers?: boolean;
  size(): Size & { readonly likelyInputTokens: number };
  /** `maxTokens` is set when a budget caps the reply. */
  send(provider: Provider, options: CallOptions, maxTokens: number | undefined): Promise<Reply>;
}

type Line = Pick<LoggedCall, "status" | "usage" | "latencyMs" | "costUsd" | "error" | "estimated">;

/** The calls of one agent's attempt, or of one judge's. */
export class Meter {
  costUsd: number | null = 0;
  /** Those that answered. */
  readonly models = new Set<string>();
  /** Why the latest call gave no reply, if it gave none. */
  lastError: unknown;
  #isClosed = false;
  readonly #closed = new AbortController();
  readonly #running = new Map<Promise<unknown>, { target: Target; failed: boolean; heardAt: number }>();

  constructor(readonly options: MeterOptions) {
    setMaxListeners(0, this.#closed.signal);
  }

  async run<Reply extends Metered>(call: MeteredCall<Reply>): Promise<Reply & { costUsd: number | null }> {
    if (this.#isClosed) throw new AgonError("cancelled", "The attempt has ended, so it can make no more calls.");
    const state = { target: call.target, failed: false, heardAt: Number.NaN };
    const send = (signal: AbortSignal): Promise<Reply & { costUsd: number | null }> =>
      withRetries(call.target, () => this.#request(call, signal, state), signal, this.options.clock);
    const running = call.signal ? withAnySignal([call.signal, this.#closed.signal], send) : send(this.#closed.signal);
    this.#running.set(running, state);
    try {
      const reply = await running;
      this.lastError = undefined;
      return reply;
    } catch (error) {
      if (call.signal?.aborted || this.#closed.signal.aborted)
        throw new AgonError("cancelled", `The call to ${call.target.name} was cancelled.`);
      const explained = error instanceof ProviderError ? this.#explained(error, call.target) : undefined;
      // Another agent or a fallback may well answer, and then nothing else would say that a key has stopped working.
      const isCallersFault = call.isCallers && error instanceof RejectedRequest;
      if (explained && explained.fault !== "outage" && !isCallersFault) this.options.warn(explained.message);
      this.lastError = explained ?? error;
      throw this.lastError;
    } finally {
      this.#running.delete(running);
    }
  }

  /** At a deadline: the outage that used up the time, if one did. A silent provider is told apart from a slow model. */
  outageAt(deadlineMs: number): ProviderError | undefined {
    for (const { target, failed, heardAt } of this.#running.values()) {
      if (!failed && !(performance.now() - heardAt > deadlineMs / 2)) continue;
      const outage = new ProviderError(
        "outage",
        `it was ${failed ? "failing" : "silent"} until the deadline of ${deadlineMs} ms.`,
      );
      target.breaker.failed(outage);
      return this.#explained(outage, target);
    }
    return undefined;
  }

  /** Aborts what is still running, and resolves once that is in the ledger too. */
  async close(): Promise<void> {
    this.#isClosed = true;
    if (this.#running.size === 0) return;
    this.#closed.abort();
    await Promise.allSettled(this.#running.keys());
  }

  log(
    { target, purpose, insteadOf }: Pick<MeteredCall<Metered>, "target" | "purpose" | "insteadOf">,
    line: Line,
  ): void {
    const { caller } = this.options;
    this.costUsd = this.costUsd === null || line.costUsd === null ? null : this.costUsd + line.costUsd;
    if (line.status !== "failed" && line.status !== "aborted") this.models.add(target.name);
    this.options.log({
      id: newId(),
      createdAt: new Date().toISOString(),
      caller,
      purpose,
      model: target.name,
      insteadOf,
      ...line,
      usage: line.usage && { ...line.usage },
    });
  }

  async #request<Reply extends Metered>(
    call: MeteredCall<Reply>,
    signal: AbortSignal,
    state: { failed: boolean; heardAt: number },
  ): Promise<Reply & { costUsd: number | null }> {
    const { target } = call;
    const { budget, clock, registry } = this.options;
    // The first call loads an SDK and the price list, which is no agent's time.
    const [provider, pricing] = await clock.pausedFor(Promise.all([target.endpoint.provider(), target.pricing()]));
    let allowance: Allowance | undefined;
    if (budget && !pricing) throw unknownPrice(target);
    if (budget && pricing && !pricing.free)
      allowance = await allow(budget, pricing, target, call.size(), signal, clock);

    let received = -1;
    const onText = (text: string): void => {
      state.heardAt = performance.now();
      state.failed = false;
      received = Math.max(0, received) + text.length;
      if (text) call.onText?.(text);
    };
    const { timeoutMs = DEFAULT_CALL_TIMEOUT_MS } = target.endpoint.settings;
    const started = performance.now();
    state.heardAt = started;
    const settled = await withDeadline(
      (own) => call.send(provider, { signal: own(), onText }, allowance?.maxTokens),
      timeoutMs,
      signal,
    );
    state.heardAt = Number.NaN;
    const latencyMs = Math.round(performance.now() - started);
    const guessUsd = (): number | null =>
      pricing?.costOf({
        inputTokens: call.size().likelyInputTokens,
        outputTokens: tokensInText(Math.max(0, received)),
      }) ?? null;

    if (settled.state === "returned") {
      const { usage, stopReason = "answered", text = "", billedUsd } = settled.value;
      const isKnown = pricing && usage && (!pricing.byTime || usage.audioSeconds !== undefined);
      const costUsd = billedUsd ?? (pricing?.free ? 0 : isKnown ? pricing.costOf(usage) : null);
      // Without usage the cost is unknown, so the budget has to assume the worst.
      allowance?.hold.settle(costUsd ?? allowance.hold.usd);
      if (allowance && usage) {
        target.seen.extraInputTokens = Math.max(0, usage.inputTokens - call.size().inputTokens);
        target.seen.outputTokens = usage.outputTokens;
      }
      this.log(call, { status: stopReason, usage, latencyMs, costUsd });
      if (budget && allowance?.lowered && stopReason === "truncated") {
        const cause = `Its reply was cut off at ${allowance.maxTokens} tokens, all that the budget could pay for.`;
        throw new CutByBudget(`${cause} ${budget.refuse().message}`, text);
      }
      return Object.assign({ costUsd }, settled.value);
    }

    const error = settled.state === "aborted" ? undefined : failureOf(settled, timeoutMs);
    // A request that was rejected is not billed. One that broke off or was given up is, and its usage never came.
    const estimated = (received >= 0 || !error) && !pricing?.free ? true : undefined;
    const costUsd = estimated ? guessUsd() : 0;
    allowance?.hold.settle(costUsd ?? 0);
    const status = error ? "failed" : "aborted";
    this.log(call, {
      status,
      error: error && registry.redact(error.message),
      usage: null,
      latencyMs,
      costUsd,
      estimated,
    });
    state.failed = true;
    if (received > 0 && error) call.onRestart?.();
    throw error ?? signal.reason;
  }

  #explained(error: ProviderError, { name, endpoint }: Target): ProviderError {
    const { fault } = error;
    const { apiKey, keyEnv, problem } = endpoint.connection ?? {};
    const next = apiKey ? ` Check ${keyEnv}.` : ` Set providers.${endpoint.name}.api_key_env in agon.yaml.`;
    const hint = fault === "auth" && endpoint.connection && !problem ? next : "";
    const message = this.options.registry.redact(`${name}: ${error.message}${hint}`);
    return error instanceof RejectedRequest
      ? new RejectedRequest(message, error.said, error.isConfigFault)
      : new ProviderError(fault, message);
  }
}

function failureOf(
  settled: { state: "timeout" } | { state: "threw"; error: unknown },
  timeoutMs: number,
): ProviderError {
  if (settled.state === "timeout")
    return new ProviderError("outage", `it did not finish its reply within ${timeoutMs} ms.`);
  return settled.error instanceof ProviderError ? settled.error : new LastingOutage(messageOf(settled.error));
}
