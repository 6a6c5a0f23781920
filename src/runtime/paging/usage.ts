// Which old turns matter: by when and how often later turns referred to them, and by what they share with the present.
import { sayingsOf, type Turn } from "./turns.js";

export const PAGING_POLICIES = ["mix", "relevance", "lru", "lfu"] as const;
export type PagingPolicy = (typeof PAGING_POLICIES)[number];

/** A message refers to a turn that holds this share of what is distinctive in it. */
const REFERENCE = 0.3;
const MAX_REFERENCES = 2;

interface Use {
  last: number;
  count: number;
}

export class Usage {
  readonly #turnsWith = new Map<string, Turn[]>();
  readonly #uses = new Map<Turn, Use>();

  /** Takes in the next turn, and gives the earlier ones that it refers to. */
  add(turn: Turn): Turn[] {
    const sayings = sayingsOf(turn);
    const referred = [...this.matches(sayings)]
      .filter(([, share]) => share >= REFERENCE)
      .sort(([a, first], [b, second]) => second - first || b.number - a.number)
      .slice(0, MAX_REFERENCES)
      .map(([earlier]) => earlier);
    for (const earlier of referred)
      this.#uses.set(earlier, { last: turn.number, count: (this.#uses.get(earlier)?.count ?? 0) + 1 });
    this.#uses.set(turn, { last: turn.number, count: 0 });
    for (const term of new Set(sayings.flatMap((terms) => [...terms]))) {
      const holders = this.#turnsWith.get(term) ?? [];
      holders.push(turn);
      this.#turnsWith.set(term, holders);
    }
    return referred;
  }

  /** Rare words weigh the most, and one that is in every turn weighs nothing. */
  weightOf(term: string): number {
    return Math.log((this.#uses.size + 1) / ((this.#turnsWith.get(term)?.length ?? 0) + 1));
  }

  /** For each turn, the largest share of one query's weight that it holds. */
  matches(queries: readonly ReadonlySet<string>[]): Map<Turn, number> {
    const best = new Map<Turn, number>();
    for (const terms of queries) {
      const held = new Map<Turn, number>();
      let total = 0;
      for (const term of terms) {
        const holders = this.#turnsWith.get(term) ?? [];
        // A word that no turn has cannot be found, so it tells less against a match than a rare one tells for it.
        const weight = this.weightOf(term) * (holders.length > 0 ? 1 : 0.3);
        total += weight;
        if (holders.length > Math.max(8, this.#uses.size / 4)) continue;
        for (const turn of holders) held.set(turn, (held.get(turn) ?? 0) + weight);
      }
      for (const [turn, weight] of total > 0 ? held : []) best.set(turn, Math.max(best.get(turn) ?? 0, weight / total));
    }
    return best;
  }

  /** All turns, those most worth keeping first. Of two equals the later comes first. */
  ranked(policy: PagingPolicy, present: readonly Turn[]): Turn[] {
    const relevance = this.matches(present.flatMap(sayingsOf));
    const now = this.#uses.size;
    const worth = (turn: Turn, { last, count }: Use): number => {
      const related = relevance.get(turn) ?? 0;
      if (policy === "mix") return 2 * related + 1 / (1 + (now - last) / 4) + count / (count + 2);
      return { relevance: related, lru: last, lfu: count }[policy];
    };
    const scored = [...this.#uses].map(([turn, use]) => ({ turn, worth: worth(turn, use) }));
    return scored.sort((a, b) => b.worth - a.worth || b.turn.number - a.turn.number).map(({ turn }) => turn);
  }
}
