import { type Axis, across, type Scale, scaleOf } from "./axis.js";
import { type Element, h } from "./element.js";

export interface IntervalRow {
  readonly label: string;
  readonly value: number;
  readonly low: number;
  readonly high: number;
  readonly text: string;
  /** Follows the text, more quietly. */
  readonly note?: string;
  readonly tone: "accent" | "muted" | "good" | "bad";
}

export interface IntervalChart {
  readonly title: string;
  readonly rows: readonly IntervalRow[];
  readonly axis?: Axis;
  /** A line is drawn at this value, such as zero for changes. */
  readonly reference?: number;
}

/** Estimates with their intervals, one to a row: ratings, accuracies or changes. */
export function intervalChart({ title, rows, axis, reference }: IntervalChart): Element {
  const values = rows.flatMap(({ low, value, high }) => [low, value, high]);
  const scale = scaleOf(reference === undefined ? values : [...values, reference], axis);
  const x = (value: number): string => across(scale.at(value));
  const row = ({ label, value, low, high, text, note, tone }: IntervalRow): Element =>
    h(
      "div",
      { class: `chart-row chart-${tone}` },
      h(
        "div",
        { class: "chart-caption" },
        h("span", {}, label),
        h("span", {}, h("b", {}, text), note && h("small", {}, ` ${note}`)),
      ),
      intervalBar(scale, { value, low, high }, reference),
    );
  const anchor = (i: number): string => (i === 0 ? "" : i === scale.ticks.length - 1 ? " chart-end" : " chart-middle");
  return h(
    "div",
    { class: "chart", role: "group", "aria-label": title },
    rows.map(row),
    h(
      "svg",
      { width: "100%", height: axis?.label ? 38 : 18, "aria-hidden": "true" },
      scale.ticks.map((tick, i) =>
        h("text", { class: `chart-tick${anchor(i)}`, x: x(tick), y: 13 }, scale.format(tick)),
      ),
      axis?.label && h("text", { class: "chart-tick chart-middle", x: "50%", y: 34 }, axis.label),
    ),
  );
}

export function intervalBar(
  scale: Scale,
  { value, low, high }: Pick<IntervalRow, "value" | "low" | "high">,
  reference?: number,
): Element {
  const x = (value: number): string => across(scale.at(value));
  const upright = (className: string, value: number): Element =>
    h("line", { class: className, x1: x(value), x2: x(value), y1: 0, y2: 20 });
  return h(
    "svg",
    { width: "100%", height: 20, role: "img", "aria-label": `${scale.format(low)} to ${scale.format(high)}` },
    h("line", { class: "chart-grid", x1: 0, x2: "100%", y1: 10, y2: 10 }),
    scale.ticks.map((tick) => h("line", { class: "chart-grid", x1: x(tick), x2: x(tick), y1: 6, y2: 14 })),
    reference !== undefined && upright("chart-reference", reference),
    h("line", { class: "chart-span", x1: x(low), x2: x(high), y1: 10, y2: 10 }),
    h("circle", { class: "chart-dot", cx: x(value), cy: 10, r: 6 }),
  );
}
