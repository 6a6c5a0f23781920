// Across, charts are laid out in percent and down in pixels, so they fit any width and their text keeps its size.
import { type Child, type Element, h } from "./element.js";

export interface Axis {
  readonly label?: string;
  /** For ticks and values. Default: up to three significant digits. */
  readonly format?: (value: number) => string;
  /** The ends are round numbers that take in the data and these. */
  readonly include?: readonly number[];
  /** No end goes past these, as for a rate. */
  readonly within?: readonly [number, number];
  /** Ignored unless every value is above zero. */
  readonly log?: boolean;
}

export interface Scale {
  readonly ticks: readonly number[];
  /** From 0 at the low end to 1 at the high end. */
  at(value: number): number;
  format(value: number): string;
}

export const PLOT_HEIGHT = 240;

export const round = (value: number): number => Math.round(value * 100) / 100;
export const across = (share: number): string => `${round(share * 100)}%`;
export const down = (share: number): number => round((1 - share) * PLOT_HEIGHT);

export function scaleOf(data: readonly number[], axis: Axis = {}): Scale {
  const { include = [], within: [floor, ceiling] = [-Infinity, Infinity], log } = axis;
  const format =
    axis.format ??
    ((value: number) => String(Math.abs(value) < 1000 ? Number(value.toPrecision(3)) : Math.round(value)));
  const values = [...data, ...include].filter(Number.isFinite).sort((a, b) => a - b);
  const [least = 0, most = 0] = [values[0], values.at(-1)];
  if (log && least > 0) {
    const low = Math.floor(Math.log10(least));
    const decades = Math.max(1, Math.ceil(Math.log10(most)) - low);
    const ticks = Array.from({ length: decades + 1 }, (_, i) => Number(`1e${low + i}`));
    return {
      ticks: ticks.filter((_, i) => i % Math.ceil(decades / 4) === 0),
      at: (value) => (Math.log10(value) - low) / decades,
      format,
    };
  }
  const flat = most - least <= Math.abs(most) * 1e-9;
  const margin = flat ? Math.abs(most) / 10 || 1 : 0;
  const [from, to] = [
    Math.max(Math.min(floor, least), least - margin),
    Math.min(Math.max(ceiling, most), most + margin),
  ];
  const rough = (to - from) / 5;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= rough * (1 - 1e-9)) ?? 10);
  const [first, last] = [Math.floor(from / step + 1e-9), Math.ceil(to / step - 1e-9)];
  const ticks = Array.from({ length: last - first + 1 }, (_, i) => Number(((first + i) * step).toPrecision(12)));
  return { ticks, at: (value) => (value / step - first) / (last - first), format };
}

/** The frame of a chart with two axes, around its marks. */
export function plot(
  title: string,
  x: Scale,
  y: Scale,
  labels: { x?: string; y?: string },
  ...marks: Child[]
): Element {
  return h(
    "div",
    { class: "chart-frame" },
    h(
      "svg",
      { width: "100%", height: PLOT_HEIGHT, role: "img", "aria-label": title },
      y.ticks.map((tick) => [
        h("line", { class: "chart-grid", x1: 0, x2: "100%", y1: down(y.at(tick)), y2: down(y.at(tick)) }),
        h("text", { class: "chart-tick chart-end", x: -8, y: down(y.at(tick)) + 4 }, y.format(tick)),
      ]),
      x.ticks.map((tick) =>
        h("text", { class: "chart-tick chart-middle", x: across(x.at(tick)), y: PLOT_HEIGHT + 20 }, x.format(tick)),
      ),
      labels.x && h("text", { class: "chart-tick chart-middle", x: "50%", y: PLOT_HEIGHT + 40 }, labels.x),
      labels.y && h("text", { class: "chart-tick", x: -40, y: -16 }, labels.y),
      marks,
    ),
  );
}

/** A line through points given as shares of the two axes. A path cannot be in percent, so it is stretched. */
export function polyline(className: string, points: readonly (readonly [number, number])[]): Element {
  const box = { width: "100%", height: PLOT_HEIGHT, viewBox: `0 0 100 ${PLOT_HEIGHT}`, preserveAspectRatio: "none" };
  const d = points.map(([x, y], i) => `${i === 0 ? "M" : "L"}${round(x * 100)} ${down(y)}`).join("");
  return h("svg", box, h("path", { class: className, d }));
}

export function legend(entries: readonly { readonly name: string; readonly className: string }[]): Element {
  return h(
    "ul",
    { class: "chart-legend" },
    entries.map(({ name, className }) => h("li", { class: className }, name)),
  );
}
