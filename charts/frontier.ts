import { type Axis, across, down, legend, plot, polyline, type Scale, scaleOf } from "./axis.js";
import { type Element, h } from "./element.js";
import { shorten } from "./format.js";

const LABEL_LENGTH = 24;
/** Among more points than this, only the highlighted and those on the frontier are labelled. */
const CROWD = 12;
/** Labels are kept apart as if the plot were this narrow, with letters this wide. */
const NARROW_PX = 280;
const LETTER_PX = 6.5;

export interface FrontierPoint {
  readonly label: string;
  /** Less is better, as with cost. */
  readonly x: number;
  /** More is better, as with accuracy. */
  readonly y: number;
  readonly highlight?: boolean;
}

export interface FrontierChart {
  readonly title: string;
  readonly points: readonly FrontierPoint[];
  /** Some of the points, to join by a line from left to right. */
  readonly curve?: readonly FrontierPoint[];
  readonly x?: Axis;
  readonly y?: Axis;
}

/** The points that no other betters on one axis without being worse on the other, from left to right. */
function frontierOf<Point extends { readonly x: number; readonly y: number }>(points: readonly Point[]): Point[] {
  const frontier: Point[] = [];
  for (const point of points.toSorted((a, b) => a.x - b.x || b.y - a.y)) {
    const last = frontier.at(-1);
    if (!last || point.y > last.y || (point.y === last.y && point.x === last.x)) frontier.push(point);
  }
  return frontier;
}

export function frontierChart({ title, points, curve, x: xAxis, y: yAxis }: FrontierChart): Element {
  const x = scaleOf(
    points.map((point) => point.x),
    xAxis,
  );
  const y = scaleOf(
    points.map((point) => point.y),
    yAxis,
  );
  const frontier = frontierOf(points);
  const rank = (point: FrontierPoint): number => (point.highlight ? 0 : frontier.includes(point) ? 1 : 2);
  const ranked = points.toSorted((a, b) => rank(a) - rank(b) || b.y - a.y);
  const named = ranked.filter((point) => points.length <= CROWD || rank(point) < 2);
  const tones = ["chart-accent", "chart-good", "chart-muted"];
  const dots = ranked.toReversed().map((point) =>
    h(
      "circle",
      {
        class: `chart-dot ${tones[rank(point)]}`,
        cx: across(x.at(point.x)),
        cy: down(y.at(point.y)),
        r: point.highlight ? 7 : 5,
      },
      h("title", {}, `${point.label}: ${y.format(point.y)} at ${x.format(point.x)}`),
    ),
  );
  const stairs = frontier.flatMap((point, i): [number, number][] => {
    const next = frontier[i + 1];
    return [
      [x.at(point.x), y.at(point.y)],
      [next ? x.at(next.x) : 1, y.at(point.y)],
    ];
  });
  return h(
    "div",
    { class: "chart" },
    plot(
      title,
      x,
      y,
      { x: xAxis?.label, y: yAxis?.label },
      polyline("chart-frontier", stairs),
      curve &&
        polyline(
          "chart-line chart-accent",
          curve.toSorted((a, b) => a.x - b.x).map((point) => [x.at(point.x), y.at(point.y)]),
        ),
      dots,
      labels(points, named, x, y),
    ),
    legend([{ name: "The frontier: nothing does better for less", className: "chart-good" }]),
  );
}

/** Labels points in the order given, passing over those for which there is no room. They all have a tooltip. */
function labels(points: readonly FrontierPoint[], named: readonly FrontierPoint[], x: Scale, y: Scale): Element[] {
  const taken = points.map((point) => {
    const centre = x.at(point.x) * NARROW_PX;
    return { left: centre - 4, right: centre + 4, middle: down(y.at(point.y)), reach: 9 };
  });
  return named.flatMap((point) => {
    const text = shorten(point.label, LABEL_LENGTH);
    const share = x.at(point.x);
    const width = text.length * LETTER_PX;
    const places = [0, -15, 15].flatMap((shift) =>
      (share > 0.5 ? [-1, 1] : [1, -1]).map((side) => {
        const left = share * NARROW_PX + (side > 0 ? 10 : -10 - width);
        return { side, left, right: left + width, middle: down(y.at(point.y)) + shift, reach: 14 };
      }),
    );
    const isFree = ({ left, right, middle }: (typeof places)[number]): boolean =>
      left >= 0 &&
      right <= NARROW_PX + 10 &&
      taken.every((box) => right < box.left || left > box.right || Math.abs(middle - box.middle) >= box.reach);
    const place = places.find(isFree) ?? (point.highlight ? places[0] : undefined);
    if (!place) return [];
    taken.push(place);
    const className = `chart-label${place.side < 0 ? " chart-end" : ""}${point.highlight ? " chart-strong" : ""}`;
    return [h("text", { class: className, x: across(share), dx: place.side * 10, y: place.middle + 4 }, text)];
  });
}
