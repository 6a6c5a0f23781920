import { type Cluster, clustersOf, isVotable, type Judge, type Submission } from "../src/plugin.js";
import { label, scoresOf, spokesman, textOf } from "./panel.js";

const PREVIEW_LENGTH = 40;

/** Answers that agree pool their agents' vote weights, and the heaviest answer wins. A tie goes to the first asked. */
export default {
  name: "vote",
  evaluate(task, submissions, { weights }) {
    const clusters = clustersOf(task, submissions, weights);
    const total = clusters.reduce((sum, { weight }) => sum + weight, 0);
    const share = (submission: Submission): number =>
      (clusters.find((cluster) => cluster.submissions.includes(submission))?.weight ?? 0) / total;
    const scores = scoresOf(submissions, share);

    // Free text seldom agrees, and weight alone is no reason to call one essay better than another.
    const counted = clusters.filter(({ weight }) => weight > 0);
    const leading = isVotable(task) || counted.length < 2 ? clusters[0] : counted.find((c) => c.submissions.length > 1);
    if (!leading) {
      const reasoning =
        "The answers are free text and all differ, so a vote cannot decide. Ask for a short answer (--short), or set a judge that compares them.";
      return { winner: null, scores, reasoning, basis: "agreement" };
    }
    const winner = spokesman(leading, weights);
    const rivals = clusters.filter((cluster) => cluster !== leading);
    const ending =
      rivals.length > 0
        ? `, against ${rivals.map(describe).join("; ")}.${rivals[0]?.weight === leading.weight ? " The tie goes to the first asked." : ""}`
        : leading.submissions.length > 1
          ? ", unopposed."
          : ", the only answer given.";
    return { winner: winner.agent, scores, reasoning: `${describe(leading)}${ending}`, basis: "agreement" };
  },
} as const satisfies Judge;

function describe(cluster: Cluster): string {
  const output = textOf(cluster.submissions[0] as Submission).trim();
  const preview = output.length > PREVIEW_LENGTH ? `${output.slice(0, PREVIEW_LENGTH)}…` : output;
  return `${JSON.stringify(preview)} with weight ${cluster.weight.toFixed(2)} (${label(cluster)})`;
}
