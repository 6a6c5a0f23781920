// Naive Bayes on which words and symbols a task holds.
import { extname } from "node:path";
import type { Task } from "../core/task.js";

const MIN_EXAMPLES = 5;
const SMOOTHING = 0.3;
const MAX_LENGTH = 2000;
const MAX_FEATURES = 100_000;
/** The lead in log-odds, for each feature, that the best domain must have. */
const MIN_LEAD = 0.05;
/** Naive Bayes is sure of itself even about a task that is like none it has seen. Such a task stays general. */
const MIN_FAMILIAR = 0.6;

const tokensOf = (text: string): string[] =>
  text
    .slice(0, MAX_LENGTH)
    .toLowerCase()
    .replace(/\d+/g, "0")
    .match(/[\p{sc=Han}]|[\p{L}\p{M}]+|\S/gu) ?? [];

function featuresOf({ input, attachments, conversation }: Task): Set<string> {
  return new Set([
    ...tokensOf(input),
    ...tokensOf(conversation?.system ?? "").map((token) => `system ${token}`),
    ...attachments.map(({ name }) => `file ${extname(name).toLowerCase()}`),
  ]);
}

export class Classifier {
  readonly #domains = new Map<string, { examples: number; total: number; counts: Map<string, number> }>();
  readonly #known = new Set<string>();

  learn(task: Task): void {
    const domain = this.#domains.get(task.domain) ?? { examples: 0, total: 0, counts: new Map() };
    this.#domains.set(task.domain, domain);
    domain.examples += 1;
    for (const feature of featuresOf(task)) {
      if (!this.#known.has(feature) && this.#known.size >= MAX_FEATURES) continue;
      this.#known.add(feature);
      domain.counts.set(feature, (domain.counts.get(feature) ?? 0) + 1);
      domain.total += 1;
    }
  }

  /** Undefined when it is unsure, or knows fewer than two domains. */
  classify(task: Task): string | undefined {
    const domains = [...this.#domains].filter(([, { examples }]) => examples >= MIN_EXAMPLES);
    if (domains.length < 2) return undefined;
    const all = featuresOf(task);
    const features = [...all].filter((feature) => this.#known.has(feature));
    if (features.length < MIN_FAMILIAR * all.size) return undefined;
    const [best, second] = domains
      .map(([name, { examples, total, counts }]) => {
        const likelihood = (feature: string): number =>
          ((counts.get(feature) ?? 0) + SMOOTHING) / (total + SMOOTHING * this.#known.size);
        return {
          name,
          score: features.reduce((sum, feature) => sum + Math.log(likelihood(feature)), Math.log(examples)),
        };
      })
      .sort((a, b) => b.score - a.score);
    return best && second && best.score - second.score > MIN_LEAD * features.length ? best.name : undefined;
  }
}
