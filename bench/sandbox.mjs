// Time of sandbox calls against their targets, and the memory that Python needs. Usage: node bench/sandbox.mjs
import { execFileSync } from "node:child_process";
import { openSandbox } from "agon-arena";
import { machine, median, printTable } from "./shared.mjs";

const WORK = {
  javascript: "Array.from({ length: 1000 }, (_, i) => i * i).reduce((a, b) => a + b)",
  python: "sum(i * i for i in range(1000))",
};

async function call(sandbox, code, expected) {
  const result = await sandbox.run(code);
  if (result.outcome !== "ok" || (expected && result.value !== expected)) throw new Error(JSON.stringify(result));
  return result.value;
}

const work = (sandbox, language) => call(sandbox, WORK[language], "332833500");

async function fresh(language) {
  const sandbox = await openSandbox(language);
  await work(sandbox, language);
  await sandbox.close();
}

const rows = [];
async function time(name, times, targetMs, action) {
  const runs = [];
  for (let run = 0; run < times; run++) {
    const started = performance.now();
    await action();
    runs.push(performance.now() - started);
  }
  const p95 = runs.toSorted((a, b) => a - b)[Math.ceil(times * 0.95) - 1];
  const within = targetMs ? `${runs.filter((ms) => ms <= targetMs).length} within ${targetMs} ms` : "";
  rows.push([name, times, `${median(runs).toFixed(1)} ms`, `${p95.toFixed(1)} ms`, within]);
}

/** Of the one interpreter that is running in that language. */
function residentMb(language) {
  const lines = execFileSync("ps", ["-A", "-ww", "-o", "ppid=,rss=,args="], { encoding: "utf8" }).split("\n");
  const line = lines.find((row) => Number.parseInt(row, 10) === process.pid && row.includes(`main.js ${language}`));
  return `${(Number(line.trim().split(/\s+/)[1]) / 1024).toFixed(0)} MB`;
}

await time("JavaScript, starting a process", 1, 20, () => fresh("javascript"));
await time("JavaScript, fresh interpreter", 300, 20, () => fresh("javascript"));
const javascript = await openSandbox("javascript");
await time("JavaScript, later call", 300, 20, () => work(javascript, "javascript"));
const memory = [["JavaScript, after those calls", "", residentMb("javascript")]];
await javascript.close();

await time("Python, first of the process", 1, undefined, () => fresh("python"));
await time("Python, first of a later task", 7, undefined, () => fresh("python"));
const python = await openSandbox("python");
await work(python, "python");
await time("Python, later call", 300, 100, () => work(python, "python"));
const modules = ["csv", "datetime", "fractions", "statistics", "sqlite3", "zipfile", "xml.etree.ElementTree"];
const unused = [...modules];
await time("Python, later call with a new import", modules.length, 100, () => call(python, `import ${unused.pop()}`));

const HEAP = "__import__('pyodide_js')._module.HEAP8.length >> 20";
memory.push(["Python, after those calls", `${await call(python, HEAP)} MB`, residentMb("python")]);
await call(
  python,
  "open('t.csv', 'w').write('a,b,c,d,e\\n' + '12345,some name,2024-01-31,1234.56,a short remark\\n' * 200_000)",
);
await call(python, "rows = list(csv.DictReader(open('t.csv')))\nlen(rows)", "200000");
memory.push(["Python, a 10 MB CSV file as dictionaries", `${await call(python, HEAP)} MB`, residentMb("python")]);
await python.close();

console.log(`On ${machine()}\n`);
printTable(["", "Runs", "Median", "95th percentile", "Target"], rows);
printTable(["", "Heap", "Process"], memory);
