// Both ends of a contest that one process wants and another holds. Nothing here loads a queue until it is needed.
import { createHash } from "node:crypto";
import { createRunner, type Runner } from "../arena/runner.js";
import type { ArenaSetup, Grounds } from "../arena/setup.js";
import type { Workbench } from "../arena/workbench.js";
import { newId } from "../core/id.js";
import { contestSettings, DEFAULT_TIMEOUT_MS } from "../core/settings.js";
import type { OpenStores } from "../store/open.js";
import type { Origin } from "../store/service/tickets.js";
import type { Courier, Errand } from "./courier.js";

const REMEMBERED_RUNS = 16;

type Run = Runner["run"];

export interface OutworkOptions {
  readonly grounds: Grounds;
  readonly everyday: ArenaSetup;
  readonly runner: Runner;
  /** Undefined where the database has no shared queue. */
  readonly shared: (() => Promise<OpenStores>) | undefined;
  /** Makes an everyday agent fit for an eval. */
  contestants(): Promise<ArenaSetup["agents"]>;
}

export class Outwork {
  /** Equal in two processes whose contests would run alike. */
  readonly setup: string;
  readonly #runs = new Map<string, Promise<Runner>>();
  #courier: Promise<Courier> | undefined;

  constructor(private readonly options: OutworkOptions) {
    const { agents, settings } = options.everyday;
    const { judges, equipment } = options.grounds;
    const parts = [
      agents.map(({ name, version }) => [name, version]),
      judges.map(({ name, models }) => [name, models]),
      Object.keys(contestSettings).map((key) => settings[key as keyof typeof contestSettings]),
      [...settings.domains].map(([name, { judge, field }]) => [name, judge, field?.map((agent) => agent.name)]),
      [settings.judge, equipment.cacheReplies],
    ];
    this.setup = createHash("sha256").update(JSON.stringify(parts)).digest("base64url");
  }

  /** The runner of an eval's arena, whose tasks go to workers where `wanted` says so. */
  forEval(setup: ArenaSetup, wanted: (id: string) => boolean): Runner {
    const { scopes, without, cacheSalt, budget } = setup;
    const runner = createRunner(this.options.grounds, setup);
    const origin = { type: "eval", scopes, without, cacheSalt } as const;
    const abroad = this.#sending(runner.run, { origin, scopes, budget, runner });
    return { ...runner, run: (request, how) => (wanted(request.id ?? "") ? abroad : runner.run)(request, how) };
  }

  /** The bench of a workflow run, whose contests go to workers. */
  forWorkflow(bench: Workbench): Workbench {
    const { team, session, confirm, budget } = bench;
    const { runner, everyday } = this.options;
    const terms = { scopes: everyday.scopes, budget, runner };
    const abroad = this.#sending(bench.contest, { origin: { type: "workflow" }, ...terms });
    return { ...bench, contest: (request, control) => abroad({ ...request, team, session }, { confirm, ...control }) };
  }

  /** How a worker runs a task that came through the queue. */
  async runFor(origin: Origin | undefined): Promise<Run> {
    const { grounds, everyday, runner, contestants } = this.options;
    if (!origin) return runner.run;
    if (origin.type === "workflow") {
      return runner.benchFor({ timeoutMs: DEFAULT_TIMEOUT_MS, signal: undefined, budget: undefined }).contest;
    }
    const { type: _, ...own } = origin;
    const key = JSON.stringify(own);
    const known = this.#runs.get(key);
    const run = known ?? contestants().then((agents) => createRunner(grounds, { ...everyday, ...own, agents }));
    if (!known && this.#runs.size >= REMEMBERED_RUNS) this.#runs.clear();
    this.#runs.set(key, run);
    return (await run).run;
  }

  async close(): Promise<void> {
    await (await this.#courier?.catch(() => undefined))?.close();
  }

  #sending(here: Run, terms: Omit<Errand, "request" | "control">): Run {
    const { grounds, shared } = this.options;
    if (!shared) return here;
    return async (given, control = {}) => {
      const request = { ...given, id: given.id ?? newId() };
      const stops = [control.signal, control.suspend].flatMap((signal) => signal ?? []);
      this.#courier ??= Promise.all([shared(), import("./courier.js")]).then(
        async ([opened, { Courier }]) => new Courier(opened, await opened.service(), this.setup, grounds.events),
      );
      const courier = await this.#courier;
      const carry = (signal: AbortSignal) => courier.carry({ ...terms, request, control: { ...control, signal } });
      return (await grounds.track(carry, AbortSignal.any(stops))) ?? here(request, control);
    };
  }
}
