// Charts as plain element trees, for a page that is written to a file and for one that a browser draws.
export type { Axis } from "./axis.js";
export { columnChart } from "./columns.js";
export { type Child, type Element, h, toHtml } from "./element.js";
export { type FrontierPoint, frontierChart } from "./frontier.js";
export { heatMatrix } from "./heat.js";
export { type IntervalRow, intervalBar, intervalChart } from "./intervals.js";
export { lineChart } from "./lines.js";
export { CHART_CSS } from "./style.js";
