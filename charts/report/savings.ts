// The arena against its baseline, in words that the terminal and the pages share.
import type { Advice } from "../../src/core/advice.js";
import type { SavingsFigures } from "../../src/core/savings.js";
import { costAxis, RATE } from "../axes.js";
import { change, percent, range, whole } from "../format.js";
import { type Element, frontierChart, h } from "../index.js";

export const SAVINGS_HEADINGS = ["Tasks", "Cost against the baseline", "Answers that differ", "Accuracy, in points"];

export const times = (ratio: number | null): string => (ratio === null ? "unknown" : `${ratio.toFixed(2)}×`);

/** Under `SAVINGS_HEADINGS`, each with its interval. */
export function savingsCells(figures: SavingsFigures): string[] {
  const { tasks, costRatio, costRatioInterval: cost, differs, differsInterval } = figures;
  const { accuracyDifference: difference, accuracyDifferenceInterval: accuracy } = figures;
  return [
    whole(tasks),
    times(costRatio) + (cost ? ` (${cost.low.toFixed(2)} to ${cost.high.toFixed(2)})` : ""),
    differs === null ? "unknown" : `${percent(differs)} (${range(differsInterval)})`,
    difference === null || !accuracy
      ? figures.labels > 0
        ? "unknown"
        : "no labels"
      : change({ difference, ...accuracy }),
  ];
}

export function savingsTable(rows: readonly (readonly [label: string, SavingsFigures])[]): Element {
  const head = h(
    "tr",
    {},
    ["Domain", ...SAVINGS_HEADINGS].map((heading) => h("th", { scope: "col" }, heading)),
  );
  const body = rows.map(([label, figures]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, label),
      savingsCells(figures).map((cell) => h("td", {}, cell)),
    ),
  );
  return h(
    "div",
    { class: "chart-scroll", tabIndex: 0 },
    h("table", { class: "plain" }, h("thead", {}, head), h("tbody", {}, body)),
  );
}

/** The arena under each goal and limit, over the single agents. Undefined where the costs are unknown. */
export function adviceChart({ agents, trials }: Advice, title: string): Element | undefined {
  const pointOf = (label: string, { accuracy, costRatio }: Advice["agents"][number] | Advice["trials"][number]) =>
    accuracy === null || costRatio === null ? [] : [{ label, x: costRatio, y: accuracy }];
  const curve = trials.flatMap((trial) =>
    pointOf(`${trial.goal} ${trial.limit}`, trial).map((point) => ({ ...point, highlight: true })),
  );
  const points = [...curve, ...agents.flatMap((each) => pointOf(each.agent, each))];
  const x = {
    ...costAxis("Cost, as a multiple of the baseline's", points),
    format: (ratio: number) => `${Number(ratio.toPrecision(2))}×`,
  };
  return curve.length > 0 ? frontierChart({ title, points, curve, x, y: RATE }) : undefined;
}
