import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { plural } from "../../charts/format.js";
import { h, toHtml } from "../../charts/index.js";
import { adviceChart } from "../../charts/report/savings.js";
import { card } from "../../charts/report/sections.js";
import type { Advice } from "../../src/core/advice.js";
import { writeJson, writeWhole } from "./files.js";

/** Where the advice stands in a page, or will. */
const PLACE = /(<!--advice-->.*<!--\/advice-->)?(?=<footer>)/s;

/** Adds the advice to a results folder and its pages, and gives the path of the report. Other folders are left alone. */
export function writeAdvice(out: string, advice: Advice): string | undefined {
  if (!existsSync(join(out, "report.html"))) return undefined;
  writeJson(join(out, "advice.json"), advice);
  const title = "What the arena can reach";
  const chart = adviceChart(advice, title);
  if (!chart) return undefined;
  const about = `The line joins the arena's results under each goal, with its tolerance or spend. The other points are single agents. All are on the ${plural(advice.reportedOn, "task")} that nothing was chosen on.`;
  const html = `<!--advice-->${toHtml(h("div", { class: "cards" }, card(title, about, chart, true)))}<!--/advice-->`;
  for (const page of ["report.html", "share.html"].map((name) => join(out, name)).filter(existsSync))
    writeWhole(page, [readFileSync(page, "utf8").replace(PLACE, () => html)]);
  return join(out, "report.html");
}
