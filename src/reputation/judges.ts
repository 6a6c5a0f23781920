// Each judge's record: what it did, and how that compares with feedback.
import type { ContestSummary, OpinionSummary } from "../core/evidence.js";
import { entry } from "./belief.js";
import { learnTrust } from "./panel.js";
import { blankJudge, type JudgeState, type State } from "./state.js";

export interface JudgeStanding {
  readonly name: string;
  /** The times it was asked for a verdict. */
  readonly asked: number;
  /** Its picks that feedback later checked, where it had both a right and a wrong answer to choose from. */
  readonly checked: number;
  /** The share of those that were right. */
  readonly agreement: number | null;
  /** From 0, no better than a guess, to 1. An independent judge's verdict counts this much in agents' reputations. */
  readonly reliability: number;
  /** The pairs of answers that it compared in both orders, and those on which the orders disagreed. */
  readonly comparisons: number;
  readonly flips: number;
  /** The times it named no winner. */
  readonly abstentions: number;
  /** Of those, the times it threw, hung or got no usable reply. */
  readonly failures: number;
  /** The times it judged an answer by its own model. */
  readonly ownWork: number;
  /** In all, with the judges that it consulted. Null when a price is unknown. */
  readonly costUsd: number | null;
  /** Its learned weight with each judge that consults it. Before any feedback it is 1, and is not listed. */
  readonly trust: readonly { readonly panel: string; readonly weight: number }[];
}

/** A judge that worked alone and for nothing has no opinion logged: the contest says it all. */
function opinionsOf({ opinions, judge, returned, basis }: ContestSummary): readonly Partial<OpinionSummary>[] {
  return opinions ?? (returned === null ? [] : [{ judge, picked: basis === "undecided" ? null : returned }]);
}

export function countOpinions(state: State, contest: ContestSummary): void {
  for (const opinion of opinionsOf(contest)) {
    const { judge: name = contest.judge, version = null, costUsd = 0 } = opinion;
    const judge = entry(state.judges, name, blankJudge);
    if (judge.version !== version) {
      Object.assign(judge, { version, checked: 0, right: 0, chance: 0 });
      judge.panels.clear();
    }
    judge.asked += 1;
    judge.abstentions += Number(opinion.picked === null);
    judge.failures += Number(opinion.failed === true);
    judge.ownWork += Number(opinion.ownWork === true);
    judge.comparisons += opinion.comparisons ?? 0;
    judge.flips += opinion.flips ?? 0;
    judge.costUsd += costUsd ?? 0;
    judge.unpriced += Number(costUsd === null);
  }
}

/** A judge is only tested where it had a right answer and a wrong one to choose from. */
export function checkOpinions(state: State, contest: ContestSummary, grades: readonly (boolean | null)[]): void {
  if (!grades.includes(true) || !grades.includes(false)) return;
  const right: (boolean | null)[] = contest.attempts.map(() => null);
  contest.attempts.forEach(({ cluster }, i) => {
    if (cluster !== null && cluster < right.length)
      right[cluster] = right[cluster] || (grades[i] ?? right[cluster] ?? null);
  });
  const isCurrent = ({ judge = "", version }: Partial<OpinionSummary>): boolean =>
    (state.judges.get(judge)?.version ?? null) === (version ?? null);

  for (const { judge: name = contest.judge, picked = null, support } of opinionsOf(contest).filter(isCurrent)) {
    const shown = right.filter((grade, cluster) => grade !== null && support?.[cluster] !== null);
    const good = shown.filter(Boolean).length;
    if (picked === null || typeof right[picked] !== "boolean" || good === 0 || good === shown.length) continue;
    const judge = entry(state.judges, name, blankJudge);
    judge.checked += 1;
    judge.right += Number(right[picked]);
    judge.chance += good / shown.length;
  }
  const opinions = contest.opinions?.filter(isCurrent) ?? [];
  for (const panel of new Set(opinions.flatMap((opinion) => opinion.panel ?? []))) {
    const members = opinions.filter((opinion) => opinion.panel === panel);
    learnTrust(state, panel, members, right);
  }
}

/** From 0, no better than a guess, to 1, always right. An untested judge starts at a half, worth two checks. */
export function reliabilityOf(judge: JudgeState | undefined): number {
  const { checked, right, chance } = judge ?? blankJudge();
  return Math.max(0, (right - chance + 0.5) / (checked - chance + 1));
}

/** The most often asked first. */
export function judgeStandings(state: State): JudgeStanding[] {
  return [...state.judges]
    .map(([name, judge]) => ({
      name,
      asked: judge.asked,
      checked: judge.checked,
      agreement: judge.checked > 0 ? judge.right / judge.checked : null,
      reliability: reliabilityOf(judge),
      comparisons: judge.comparisons,
      flips: judge.flips,
      abstentions: judge.abstentions,
      failures: judge.failures,
      ownWork: judge.ownWork,
      costUsd: judge.unpriced > 0 ? null : judge.costUsd,
      trust: [...judge.panels].map(([panel, { mean }]) => ({ panel, weight: mean })),
    }))
    .sort((a, b) => b.asked - a.asked || a.name.localeCompare(b.name, "en"));
}
