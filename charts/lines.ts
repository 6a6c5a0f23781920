import { type Axis, across, down, legend, plot, polyline, scaleOf } from "./axis.js";
import { type Element, h } from "./element.js";

/** The colours in the style sheet. Further series use them again. */
const COLOURS = 8;

export interface LineChart {
  readonly title: string;
  readonly series: readonly {
    readonly name: string;
    readonly points: readonly { readonly x: number; readonly y: number }[];
  }[];
  readonly x?: Axis;
  readonly y?: Axis;
}

export function lineChart({ title, series, x: xAxis, y: yAxis }: LineChart): Element {
  const all = series.flatMap(({ points }) => points);
  const x = scaleOf(
    all.map((point) => point.x),
    xAxis,
  );
  const y = scaleOf(
    all.map((point) => point.y),
    yAxis,
  );
  const coloured = series.map((each, i) => ({ ...each, className: `chart-series-${i % COLOURS}` }));
  const lines = coloured.map(({ name, points, className }) => {
    const last = points.at(-1);
    return h(
      "g",
      { class: className },
      h("title", {}, last ? `${name}: ends at ${y.format(last.y)}` : name),
      polyline(
        "chart-line",
        points.map((point) => [x.at(point.x), y.at(point.y)]),
      ),
      last && h("circle", { class: "chart-dot", cx: across(x.at(last.x)), cy: down(y.at(last.y)), r: 4 }),
    );
  });
  // The first series is drawn last, so that it lies on top.
  const frame = plot(title, x, y, { x: xAxis?.label, y: yAxis?.label }, lines.reverse());
  return h("div", { class: "chart" }, frame, series.length > 1 && legend(coloured));
}
