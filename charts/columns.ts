import { type Axis, across, down, PLOT_HEIGHT, plot, round, type Scale, scaleOf } from "./axis.js";
import { type Element, h } from "./element.js";

const MOST_LABELS = 4;

export interface ColumnChart {
  readonly title: string;
  readonly columns: readonly { readonly label: string; readonly value: number }[];
  readonly y?: Axis;
}

/** Amounts from zero up, such as one for each day. Only a few are labelled, and all have a tooltip. */
export function columnChart({ title, columns, y: yAxis }: ColumnChart): Element {
  const y = scaleOf(
    columns.map(({ value }) => value),
    { ...yAxis, include: [0], within: [0, Infinity] },
  );
  const every = Math.ceil(columns.length / MOST_LABELS);
  const x: Scale = {
    ticks: columns.map((_, i) => i).filter((i) => (columns.length - 1 - i) % every === 0),
    at: (i) => (i + 0.5) / columns.length,
    format: (i) => columns[i]?.label ?? "",
  };
  const width = Math.min(0.72 / columns.length, 0.08);
  const bars = columns.map(({ label, value }, i) => {
    const top = down(y.at(value));
    const box = { x: across(x.at(i) - width / 2), width: across(width), y: top, height: round(PLOT_HEIGHT - top) };
    return h("rect", { class: "chart-bar", rx: 2, ...box }, h("title", {}, `${label}: ${y.format(value)}`));
  });
  return h("div", { class: "chart" }, plot(title, x, y, { y: yAxis?.label }, bars));
}
