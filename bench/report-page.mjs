// How long report.html takes in a browser, for a small run and a large one. Usage: node bench/report-page.mjs [CHROMIUM]
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createAgon } from "agon-arena";
import { chromium } from "playwright-core";
import { machine, median, printTable } from "./shared.mjs";

const scratch = mkdtempSync(join(tmpdir(), "agon-bench-"));
const step = { type: "tool", callId: "1", name: "lookup", arguments: "{}", isError: false, durationMs: 1 };
const agents = ["a", "b"].map((name) => ({
  name,
  processTask(_, { logStep }) {
    for (let i = 0; i < 2; i++) logStep({ ...step, output: "A line of a page.\n".repeat(50) });
    return { outcome: "success", output: "1" };
  },
}));

async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

const agon = await createAgon({ config: false, database: ":memory:", agents });
const browser = await chromium.launch(process.argv[2] ? { executablePath: process.argv[2] } : { channel: "chrome" });
const rows = [];
for (const tasks of [165, 10_000]) {
  const [dir, out] = [join(scratch, `${tasks}.csv`), join(scratch, String(tasks))];
  const lines = Array.from({ length: tasks }, (_, i) => `Question ${i}. ${"Some more words. ".repeat(15)},${i % 2}`);
  writeFileSync(dir, ["Question,Answer", ...lines].join("\n"));
  await agon.eval({ dir, out, strategy: "all", concurrency: 16 });
  const file = join(out, "report.html");
  const runs = [];
  for (let run = 0; run < 5; run++) {
    const page = await browser.newPage();
    const load = await timed(() => page.goto(pathToFileURL(file).href));
    const search = await timed(() => page.getByLabel("Search").fill(`Question ${tasks - 1}.`));
    const open = await timed(() => Promise.all([page.locator("summary").click(), page.locator(".detail").waitFor()]));
    runs.push([load, search, open]);
    await page.close();
  }
  const times = [0, 1, 2].map((i) => `${median(runs.map((run) => run[i])).toFixed(0)} ms`);
  rows.push([tasks, `${(statSync(file).size / 2 ** 20).toFixed(1)} MB`, ...times]);
}
await Promise.all([browser.close(), agon.close()]);
rmSync(scratch, { recursive: true });
console.log(`Medians on ${machine()}\n`);
printTable(["Tasks", "Size", "Load", "Search", "Open a task"], rows);
