import { type Element, h } from "./element.js";

/** The shades in the style sheet. */
const SHADES = 8;

export interface HeatCell {
  /** From 0, the palest shade, to 1. */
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
}

/** A table whose cells are shaded by value. It scrolls sideways where it does not fit. */
export function heatMatrix({ title, columns, rows }: HeatMatrix): Element {
  const shade = (value: number): number => Math.max(0, Math.min(SHADES - 1, Math.floor(value * SHADES)));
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
