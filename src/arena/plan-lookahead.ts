import type { PlanRecord } from "../core/plan.js";
import type { LoggedSubmission } from "../core/record.js";
import type { Answer } from "../reputation/planner/model.js";
import type { Plan } from "../reputation/planner/plan.js";
import type { Lookahead } from "./live-wave.js";

export interface PlanLookahead extends Omit<Lookahead, "nextInLine"> {
  nextInLine(slow: string, asked: readonly string[]): string | undefined;
}

/** The answers so far, and the agents behind each. */
export interface Tally {
  readonly clusters: readonly (readonly string[])[];
  readonly heard: readonly Answer[];
}

/** Asks the plan what it would do after each thing that the agents of a wave could still say. */
export function lookaheadFor(
  { plan, record: { baseline, method } }: { readonly plan: Plan; readonly record: PlanRecord },
  wave: readonly string[],
  before: ReadonlySet<string>,
  now: Tally,
  tallyWith: (more: readonly LoggedSubmission[]) => Promise<Tally>,
): PlanLookahead {
  const asked = new Set([...before, ...wave]);
  /** The cluster that would be served if all of `agents` gave one answer. Undefined if the plan would ask on. */
  function servedAfter({ heard }: Tally, agents: readonly string[], cluster: number | null): number | null | undefined {
    const all = [...heard, ...agents.map((agent) => ({ agent, cluster }))];
    const move = plan.next(all, asked);
    return "ask" in move ? undefined : (all.find(({ agent }) => agent === move.answerBy)?.cluster ?? null);
  }
  /** Each answer so far, and a new one. */
  const answersAfter = ({ clusters }: Tally): number[] => [...clusters.keys(), clusters.length];
  return {
    isAlone: () =>
      answersAfter(now).every((cluster) => servedAfter(now, wave, cluster) === cluster) &&
      (method !== "check" || servedAfter(now, wave, null) === null),
    async isSettled(more, pending) {
      if (method !== "agreement" || pending.includes(baseline)) return false;
      const then = await tallyWith(more);
      // It is safe if the plan would serve it were the others down, and they could neither match nor outvote it.
      const served = servedAfter(then, [], null);
      if (typeof served !== "number" || (then.clusters[served]?.length ?? 0) <= pending.length) return false;
      return answersAfter(then).every((cluster) => (servedAfter(then, pending, cluster) ?? served) === served);
    },
    nextInLine(slow, others) {
      // Another agent's answer in place of the baseline's would go past the tolerance without being counted.
      const move = slow === baseline ? undefined : plan.next(now.heard, new Set([...asked, ...others]));
      return move && "ask" in move ? move.ask[0] : undefined;
    },
  };
}
