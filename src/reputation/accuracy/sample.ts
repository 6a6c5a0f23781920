// The verified contests that estimated accuracy is fitted to: a bounded number of the latest in each domain.
import type { ContestSummary } from "../../core/evidence.js";
import { entry } from "../belief.js";

/** The oldest block is dropped whole, which keeps rare and common results in their true proportions. */
const BLOCKS = 8;
const BLOCK_CONTESTS = 500;
const BLOCK_RESULTS = 5000;
const AGREEMENTS_KEPT = 40;

interface Block {
  contests: number;
  results: number;
  /** The weight of each list of results. A result is twice an agent's number, plus one if it was right. */
  readonly patterns: Map<string, number>;
}

/** Contests of several agents: how many there were, and the weight of those that were verified. */
interface Stratum {
  contests: number;
  verified: number;
}

export interface DomainSample {
  readonly blocks: Block[];
  readonly agreed: Stratum;
  readonly disputed: Stratum;
  /** The numbers of the agents in the latest contests where all agreed. */
  readonly agreements: number[][];
  /** Pairs of wrong answers in one contest, and how many of them were the same answer. */
  readonly wrongPairs: { all: number; same: number };
}

export interface Sample {
  /** A changed agent gets a new number. Its old results then tell only how hard their tasks were. */
  readonly numbers: Map<string, number>;
  nextNumber: number;
  readonly domains: Map<string, DomainSample>;
  /** Rises with each change that a fit would notice. */
  revision: number;
}

export const blankSample = (): Sample => ({ numbers: new Map(), nextNumber: 0, domains: new Map(), revision: 0 });

const blankDomainSample = (): DomainSample => ({
  blocks: [],
  agreed: { contests: 0, verified: 0 },
  disputed: { contests: 0, verified: 0 },
  agreements: [],
  wrongPairs: { all: 0, same: 0 },
});

const numberOf = (sample: Sample, agent: string): number => entry(sample.numbers, agent, () => sample.nextNumber++);

export function renumber(sample: Sample, agent: string): void {
  if (sample.numbers.delete(agent)) sample.revision += 1;
}

function stratumOf(local: DomainSample, { attempts }: ContestSummary): Stratum | undefined {
  const seen = attempts.filter(({ background }) => !background);
  if (seen.length < 2) return undefined;
  return seen.every(({ favoured }) => favoured) ? local.agreed : local.disputed;
}

export function addVerdict(sample: Sample, contest: ContestSummary): void {
  const local = entry(sample.domains, contest.domain, blankDomainSample);
  const stratum = stratumOf(local, contest);
  if (!stratum) return;
  stratum.contests += 1;
  if (local.blocks.length > 0) sample.revision += 1;
  if (stratum !== local.agreed) return;
  local.agreements.push(contest.attempts.map(({ agent }) => numberOf(sample, agent)));
  if (local.agreements.length > AGREEMENTS_KEPT) local.agreements.shift();
}

/** A label has a weight of 1, and a judge's verdict less. */
export function addVerified(
  sample: Sample,
  contest: ContestSummary,
  right: readonly (boolean | null)[],
  weight: number,
): void {
  const results = contest.attempts.flatMap(({ agent }, i) =>
    typeof right[i] === "boolean" ? [2 * numberOf(sample, agent) + Number(right[i])] : [],
  );
  if (results.length === 0 || !(weight > 0)) return;
  sample.revision += 1;
  const local = entry(sample.domains, contest.domain, blankDomainSample);
  const stratum = stratumOf(local, contest);
  if (stratum) stratum.verified += weight;

  const sizes = new Map<number, number>();
  let wrong = 0;
  for (const [i, { cluster }] of contest.attempts.entries()) {
    if (right[i] !== false || cluster === null) continue;
    const size = sizes.get(cluster) ?? 0;
    local.wrongPairs.all += weight * wrong++;
    local.wrongPairs.same += weight * size;
    sizes.set(cluster, size + 1);
  }

  let block = local.blocks.at(-1);
  if (!block || block.contests >= BLOCK_CONTESTS || block.results >= BLOCK_RESULTS) {
    block = { contests: 0, results: 0, patterns: new Map() };
    if (local.blocks.push(block) > BLOCKS) local.blocks.shift();
  }
  const key = results.sort((a, b) => a - b).join();
  block.contests += weight;
  if (!block.patterns.has(key)) block.results += results.length;
  block.patterns.set(key, (block.patterns.get(key) ?? 0) + weight);
}

export interface Pattern {
  readonly results: readonly number[];
  readonly weight: number;
  /** For a contest that nothing verified, in which all agreed: the chance of that if all were wrong. */
  readonly collision?: number;
}

export function patternsOf(local: DomainSample): Pattern[] {
  const weights = new Map<string, number>();
  for (const { patterns } of local.blocks)
    for (const [key, weight] of patterns) weights.set(key, (weights.get(key) ?? 0) + weight);
  const verified = [...weights].map(([key, weight]) => ({ results: key.split(",").map(Number), weight }));
  return [...verified, ...missingAgreements(local)];
}

/**
 * People and judges tend to verify the contests in which agents differed, and those alone make everyone look bad.
 * Contests in which all agreed are therefore added, unverified, until they have the share that they really had.
 */
function missingAgreements({ blocks, agreed, disputed, agreements, wrongPairs }: DomainSample): Pattern[] {
  if (disputed.verified === 0 || agreements.length === 0) return [];
  const due = agreed.contests * Math.min(1, disputed.verified / Math.max(1, disputed.contests));
  // Labels given at random fall short by chance, about as far as this.
  const chance = 2 * Math.sqrt(agreed.verified * (1 + agreed.contests / Math.max(1, disputed.contests)));
  if (due - agreed.verified <= chance) return [];
  const inWindow = blocks.reduce((sum, { contests }) => sum + contests, 0) / (agreed.verified + disputed.verified);
  const weight = ((due - agreed.verified) * Math.min(1, inWindow)) / agreements.length;
  const same = (wrongPairs.same + 1) / (wrongPairs.all + 4);
  return agreements.map((numbers) => ({
    results: numbers.map((number) => 2 * number + 1),
    weight,
    // Each wrong answer joins the earlier ones in proportion to their number, as in the planner's model.
    collision: numbers.slice(1).reduce((product, _, i) => (product * (i + 1)) / (i + 1 / same), 1),
  }));
}
