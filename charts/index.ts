// Charts as plain element trees, for a page that is written to a file and for one that a browser draws.
export type { Axis } from "./axis.js";
export { type ColumnChart, columnChart } from "./columns.js";
export { type Child, type Element, h, toHtml } from "./element.js";
export { type FrontierChart, type FrontierPoint, frontierChart, frontierOf } from "./frontier.js";
export { type HeatCell, type HeatMatrix, heatMatrix } from "./heat.js";
export { type IntervalChart, type IntervalRow, intervalBar, intervalChart } from "./intervals.js";
export { type LineChart, lineChart } from "./lines.js";
export { CHART_CSS } from "./style.js";
