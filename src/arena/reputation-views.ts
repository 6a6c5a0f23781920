// What an arena can tell of its reputation.

import { z } from "zod";
import type { Evidence } from "../core/evidence.js";
import type { Savings } from "../core/savings.js";
import type { ReputationStore } from "../core/stores.js";
import { validate } from "../core/validate.js";
import { type RatingPoint, ratingHistory } from "../reputation/history.js";
import { type JudgeStanding, judgeStandings } from "../reputation/judges.js";
import { type HeadToHead, headToHead, type Leaderboard, leaderboard } from "../reputation/leaderboard.js";
import { savingsOf } from "../reputation/savings/figures.js";
import type { State } from "../reputation/state.js";

const PAGE = 100;
const pointsSchema = z.int().min(1).max(200).default(40);

interface InDomain {
  readonly domain?: string;
}

export interface ReputationViews {
  leaderboard(options?: InDomain): Promise<Leaderboard>;
  headToHead(options?: InDomain): Promise<HeadToHead>;
  /** The ratings and estimates at up to `points` evenly spaced contests (default 40), oldest first. It reads the whole log. */
  ratingHistory(options?: InDomain & { readonly points?: number }): Promise<RatingPoint[]>;
  /** What was saved and changed against the baseline. */
  savings(options?: InDomain): Promise<Savings>;
  /** The record of each judge that has been asked. */
  judgeStandings(): Promise<JudgeStanding[]>;
}

export function reputationViews(
  scope: string,
  current: () => Promise<State>,
  store: () => Promise<ReputationStore>,
  isRetired: (agent: string) => boolean,
): ReputationViews {
  const domainOf = (options?: InDomain): string | null => options?.domain?.trim().toLowerCase() ?? null;
  return {
    leaderboard: async (options) => leaderboard(await current(), domainOf(options), isRetired),
    headToHead: async (options) => headToHead(await current(), domainOf(options)),
    savings: async (options) => savingsOf((await current()).savings, domainOf(options)),
    judgeStandings: async () => judgeStandings(await current()),
    async ratingHistory(options) {
      const points = validate(pointsSchema, options?.points, "invalid_input", "The number of points is not valid");
      return ratingHistory(await current(), uncorrectedEvidence(await store(), scope), domainOf(options), points);
    },
  };
}

/** The log without the labels that were later corrected. */
async function* uncorrectedEvidence(store: ReputationStore, scope: string): AsyncIterable<Evidence> {
  const replaced = new Set((await store.correctionsAfter(scope, 0)).map(({ replaces }) => replaces));
  for (let after = 0; ; after += PAGE) {
    const page = await store.evidenceAfter(scope, after, PAGE);
    for (const { seq, replaces, evidence } of page) {
      // A correction that came while the log was being read would count beside the label that it replaces.
      if (!replaced.has(seq) && (replaces === null || replaced.has(replaces))) yield evidence;
    }
    if (page.length < PAGE) return;
  }
}
