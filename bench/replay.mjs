// Time and memory of the zeroeval replay, logged to disk, and of start-up. Usage: node bench/replay.mjs
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CLI, machine, measure, median, pack, printTable } from "./shared.mjs";

const zeroeval = pack("zeroeval");
const scratch = mkdtempSync(join(tmpdir(), "agon-bench-"));

function tenfold() {
  const dir = join(scratch, "tenfold");
  mkdirSync(join(dir, "runs"), { recursive: true });
  for (const file of ["metadata.jsonl", ...readdirSync(join(zeroeval, "runs")).map((name) => join("runs", name))]) {
    const rows = readFileSync(join(zeroeval, file), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const copies = Array.from({ length: 10 }, (_, copy) =>
      rows.map((row) => JSON.stringify({ ...row, task_id: `${row.task_id}-${copy}` })),
    );
    writeFileSync(join(dir, file), copies.flat().join("\n"));
  }
  return dir;
}

const cases = [
  ["`node -e 0`", 15, ["-e", "0"], false],
  ["`agon --help`", 15, [CLI, "--help"], false],
  ["Replay of 2,840 tasks", 5, [CLI, "eval", zeroeval, "--replay"], true],
  ["Replay of 28,400 tasks", 3, [CLI, "eval", tenfold(), "--replay"], true],
];
const rows = [];
for (const [name, times, args, memory] of cases) {
  const runs = [];
  for (let run = 0; run < times; run++)
    runs.push(await measure(args, { memory, cwd: mkdtempSync(join(scratch, "run-")) }));
  const megabytes = memory ? `${median(runs.map((r) => r.megabytes)).toFixed(0)} MB` : "";
  rows.push([name, `${median(runs.map((r) => r.seconds)).toFixed(3)} s`, megabytes]);
}
rmSync(scratch, { recursive: true });
console.log(`Medians on ${machine()}\n`);
printTable(["", "Time", "Peak memory"], rows);
