import { AgonError } from "../core/errors.js";
import { runAtOnce } from "../core/pacing.js";
import { entry } from "./belief.js";
import { fitRatings, type Rating } from "./bradley-terry.js";

/** The fit takes time with the cube of this. */
const MAX_AGENTS = 1000;

export interface Battle {
  readonly left: string;
  readonly right: string;
  readonly winner: "left" | "right" | "tie";
}

export interface BattleStanding extends Rating {
  readonly contests: number;
  readonly wins: number;
  readonly ties: number;
}

/** Rates votes from outside the arena, best first. A tie is half a win each. A battle with oneself is left out. */
export function rateBattles(battles: Iterable<Battle>): BattleStanding[] {
  const tallies = new Map<string, { contests: number; wins: number; ties: number }>();
  const beat = new Map<string, Map<string, { wins: number; ties: number }>>();
  const add = (name: string, other: string, share: number): void => {
    const tally = entry(tallies, name, () => ({ contests: 0, wins: 0, ties: 0 }));
    tally.contests += 1;
    tally.wins += Number(share === 1);
    tally.ties += Number(share === 0.5);
    const beaten = entry(beat, name, () => new Map());
    const pair = entry(beaten, other, () => ({ wins: 0, ties: 0 }));
    pair.wins += share;
    pair.ties += share === 0.5 ? share : 0;
  };
  for (const battle of battles) {
    const { left, right, winner } = battle;
    const share = ["right", "tie", "left"].indexOf(winner) / 2;
    if (share < 0 || typeof left !== "string" || typeof right !== "string") {
      throw new AgonError(
        "invalid_input",
        `The battle ${JSON.stringify(battle)} is not valid. Give two names as left and right, and a winner that is left, right or tie.`,
      );
    }
    if (left === right) continue;
    add(left, right, share);
    add(right, left, 1 - share);
    if (tallies.size > MAX_AGENTS) {
      throw new AgonError(
        "invalid_input",
        `The battles name more than the limit of ${MAX_AGENTS} agents. Check that left and right hold names, or rate fewer.`,
      );
    }
  }
  const results = [...beat].flatMap(([winner, beaten]) =>
    [...beaten].map(([loser, pair]) => ({ winner, loser, ...pair })),
  );
  return runAtOnce(fitRatings([...tallies.keys()].sort(), results)).map((rating) => ({
    ...rating,
    ...entry(tallies, rating.name, () => ({ contests: 0, wins: 0, ties: 0 })),
  }));
}
