import { type Element, h } from "./element.js";

/** The shades in the style sheet. */
const SHADES = 8;

export interface HeatCell {
  readonly value: number;
  readonly text: string;
  /** Shown below the text, more quietly. */
  readonly note?: string;
}

export interface HeatMatrix {
  readonly title: string;
  readonly columns: readonly string[];
  /** A cell is null where nothing is known. */
  readonly rows: readonly { readonly label: string; readonly cells: readonly (HeatCell | null)[] }[];
  /** The values of the palest and the deepest shade. Default 0 and 1. */
  readonly range?: readonly [number, number];
}

/** A table whose cells are shaded by value. It scrolls sideways where it does not fit. */
export function heatMatrix({ title, columns, rows, range: [low, high] = [0, 1] }: HeatMatrix): Element {
  const shade = (value: number): number =>
    Math.max(0, Math.min(SHADES - 1, Math.floor(((value - low) / (high - low || 1)) * SHADES)));
  const cell = (given: HeatCell | null): Element =>
    given
      ? h("td", { class: `chart-heat-${shade(given.value)}` }, given.text, given.note && h("small", {}, given.note))
      : h("td", { class: "chart-blank" }, "–");
  return h(
    "div",
    { class: "chart chart-scroll", tabIndex: 0 },
    h(
      "table",
      { class: "chart-matrix", "aria-label": title },
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          h("td"),
          columns.map((column) => h("th", { scope: "col" }, column)),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map(({ label, cells }) => h("tr", {}, h("th", { scope: "row" }, label), cells.map(cell))),
      ),
    ),
  );
}
