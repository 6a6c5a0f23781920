import type { Belief, Learned } from "./belief.js";
import { blankPlanner, type PlannerState } from "./planner/state.js";
import { blankSavings, type SavingsState } from "./savings/tally.js";

/** Labels and independent judges are `verified`; agents agreeing with each other is only `agreed`. */
export type Source = "verified" | "agreed";

export interface Tally {
  contests: number;
  wins: number;
  failures: number;
  labelled: number;
  right: number;
  durationMs: number;
  costUsd: number;
  /** The contests whose cost is known. */
  priced: number;
}

/** What is known of an agent, either over all domains or as one domain's difference from that. */
export interface Profile {
  readonly verified: Belief;
  readonly agreed: Belief;
  readonly vote: Learned;
}

export interface AgentState {
  readonly overall: Profile;
  readonly domains: Map<string, Profile>;
  /** The weight of verified evidence, which pushes the agreed evidence aside as it grows. */
  verifiedCount: number;
  /** The value of `State.contests` when it was last asked. */
  lastAsked: number;
  version: string | null;
}

/** By winner and then by loser: weighted wins when both were asked in one wave, when they were not, and a plain count. */
export type Beat = Map<string, Map<string, { together: number; apart: number; contests: number }>>;

export interface DomainState {
  contests: number;
  /** How easy the domain's tasks are, so that an easy domain does not flatter the agents asked in it. */
  readonly ease: Record<Source, Belief>;
  readonly tallies: Map<string, Tally>;
  readonly beat: Beat;
  champion: string | null;
}

export interface JudgeState {
  /** Its decided verdicts that a label later checked, how many were right, and how many a guess would get right. */
  checked: number;
  right: number;
  chance: number;
  version: string | null;
  asked: number;
  abstentions: number;
  failures: number;
  ownWork: number;
  comparisons: number;
  flips: number;
  costUsd: number;
  /** The opinions whose cost is unknown. */
  unpriced: number;
  /** Its trust with each judge that consults it. */
  readonly panels: Map<string, Belief>;
}

export interface State {
  contests: number;
  readonly agents: Map<string, AgentState>;
  readonly domains: Map<string, DomainState>;
  readonly judges: Map<string, JudgeState>;
  /** Counts of recent judged verdicts and of labels on such verdicts, both fading. */
  readonly judged: { verdicts: number; labels: number };
  readonly confidence: { labels: number; readonly terms: Map<string, Learned> };
  readonly planner: PlannerState;
  readonly savings: SavingsState;
}

/** Raise this with any change to the state or to how it learns. Older snapshots are then ignored and refolded. */
const MODEL_VERSION = 3;
/** Before any evidence, a task is taken to be answered rightly about three times in four. */
const PRIOR_EASE = 1.5;

export function blankState(): State {
  return {
    contests: 0,
    agents: new Map(),
    domains: new Map(),
    judges: new Map(),
    judged: { verdicts: 0, labels: 0 },
    confidence: { labels: 0, terms: new Map() },
    planner: blankPlanner(),
    savings: blankSavings(),
  };
}

export function blankProfile(): Profile {
  return { verified: { mean: 0, precision: 0 }, agreed: { mean: 0, precision: 0 }, vote: { value: 0, squares: 0 } };
}

export function blankAgent(): AgentState {
  return { overall: blankProfile(), domains: new Map(), verifiedCount: 0, lastAsked: 0, version: null };
}

export function blankDomain(): DomainState {
  const ease = { verified: { mean: PRIOR_EASE, precision: 0 }, agreed: { mean: PRIOR_EASE, precision: 0 } };
  return { contests: 0, ease, tallies: new Map(), beat: new Map(), champion: null };
}

export function blankJudge(): JudgeState {
  const counts = { asked: 0, abstentions: 0, failures: 0, ownWork: 0, comparisons: 0, flips: 0 };
  return { checked: 0, right: 0, chance: 0, version: null, ...counts, costUsd: 0, unpriced: 0, panels: new Map() };
}

export function blankTally(): Tally {
  return { contests: 0, wins: 0, failures: 0, labelled: 0, right: 0, durationMs: 0, costUsd: 0, priced: 0 };
}

export function serialize(state: State): string {
  return JSON.stringify({ version: MODEL_VERSION, state }, (_key, value: unknown) =>
    value instanceof Map ? { $map: [...value] } : value,
  );
}

/** Undefined for a snapshot that is damaged or from another version of the model. */
export function deserialize(text: string): State | undefined {
  try {
    const saved = JSON.parse(text, (_key, value: { $map?: [string, unknown][] } | null) =>
      value?.$map ? new Map(value.$map) : value,
    ) as { version: number; state: State };
    return saved.version === MODEL_VERSION ? saved.state : undefined;
  } catch {
    return undefined;
  }
}
