// Checks the comparison of answers against Python on zeroeval, and times it on costly inputs.
// Usage: PYTHON=venv/bin/python node bench/answers.mjs [crux|math|time] [--list]. `math` needs the math-verify package.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readJsonLines, scoreAnswer } from "agon-arena";
import { answersAgree, matchesKnownAnswer } from "../dist/src/answers/compare.js";
import { machine, pack, printTable } from "./shared.mjs";

const [, , only] = process.argv.filter((argument) => argument !== "--list");
const isListed = process.argv.includes("--list");

/** Each task of a domain, with its known answer and the answers that the models gave. */
async function load(domain) {
  const dir = pack("zeroeval");
  const rows = async (file) => (await readJsonLines(join(dir, file))).map(({ fields }) => fields);
  const own = (await rows("metadata.jsonl")).filter((task) => task.domain === domain);
  const tasks = new Map(own.map((task) => [task.task_id, { known: task["Final answer"], answers: [] }]));
  for (const file of readdirSync(join(dir, "runs")))
    for (const { task_id, model_answer } of await rows(join("runs", file)))
      if (model_answer !== null) tasks.get(task_id)?.answers.push(model_answer);
  return [...tasks.values()];
}

/** What `equal`, defined in Python by `source`, says of each pair: true, false, or null if it cannot read them. */
function askPython(source, pairs) {
  const program = `import json, sys\n${source}\nprint(json.dumps([equal(*pair) for pair in json.load(sys.stdin)]))`;
  const options = { input: JSON.stringify(pairs), maxBuffer: 2 ** 28 };
  return JSON.parse(execFileSync(process.env.PYTHON ?? "python3", ["-W", "ignore", "-c", program], options));
}

/** A row of counts. With --list, the pairs behind them are printed too. */
function tally(name, pairs, theirs, ours, isShown = isListed) {
  const read = pairs.map((pair, i) => ({ pair, isEqual: theirs[i] })).filter(({ isEqual }) => isEqual !== null);
  const disputed = read.filter(({ pair, isEqual }) => ours(...pair) !== isEqual);
  const lines = disputed.map(
    ({ pair, isEqual }) => `${name} ${isEqual ? "refuses" : "passes"} ${JSON.stringify(pair)}`,
  );
  if (isShown) for (const line of new Set(lines.sort())) console.log(line);
  const equal = (list) => list.filter(({ isEqual }) => isEqual).length;
  return [name, read.length, equal(read), disputed.length - equal(disputed), equal(disputed)];
}

const withKnown = (tasks) => tasks.flatMap(({ known, answers }) => answers.map((answer) => [answer, known]));

async function crux() {
  const pairs = withKnown(await load("crux"));
  const source = `from ast import literal_eval
def equal(a, b):
    try: return literal_eval(a.strip()) == literal_eval(b)
    except Exception: return None`;
  const theirs = askPython(source, pairs);
  printTable(
    ["Rule", "Answers that parse", "Right in Python", "Wrong answers passed", "Right answers refused"],
    [tally("gaia", pairs, theirs, scoreAnswer, false), tally("auto", pairs, theirs, matchesKnownAnswer)],
  );
}

async function math() {
  const tasks = await load("math-l5");
  const distinct = tasks.map(({ known, answers }) => ({ known, answers: [...new Set(answers)] }));
  const scored = withKnown(distinct);
  // Nearly every known answer is an integer, so formulas are met where the models' answers are set against each other.
  const mutual = distinct.flatMap(({ answers }) => {
    const formulas = answers.filter((answer) => answer.length <= 60 && !/^-?\d+$/.test(answer));
    return formulas.flatMap((a, i) => formulas.slice(i + 1).map((b) => [a, b]));
  });
  const source = `import functools, logging
from math_verify import parse, verify, LatexExtractionConfig
logging.disable()
@functools.cache
def read(text):
    return parse("$" + text.replace("$", "") + "$", [LatexExtractionConfig()], fallback_mode="no_fallback")
def equal(a, b):
    return verify(read(b), read(a), timeout_seconds=1) if read(a) and read(b) else None`;
  const theirs = askPython(source, [...scored, ...mutual]);
  const how = { kind: "math" };
  printTable(
    ["Pairs", "Read by math-verify", "Equal for it", "Equal only for Agon", "Equal only for math-verify"],
    [
      tally("answer and known answer", scored, theirs, (a, b) => matchesKnownAnswer(a, b, how)),
      tally("two models' answers", mutual, theirs.slice(scored.length), (a, b) => answersAgree(a, b, how)),
    ],
  );
}

function time() {
  const nested = (open, close, depth) => `${open.repeat(depth)}1${close.repeat(depth)}`;
  const costly = {
    "a tower of powers": "9^{9^{9^{9}}}",
    "large fractions": "3^{4000}/7^{2700}+".repeat(25),
    "large polynomials": "(x+1)^{600}/(y+1)^{600}+".repeat(20),
    "nested signs": nested("\\{\\pm 1,", "\\}", 40),
    "a list of 160 variables": "x, ".repeat(160),
    "1 MB of brackets": "[".repeat(2 ** 20),
    "1 MB of digits": "0".repeat(2 ** 20),
    "1 MB of spaces": `a${" ".repeat(2 ** 20)}`,
    "1 MB of JSON": JSON.stringify(Array.from({ length: 70_000 }, (_, id) => ({ id }))),
  };
  console.log(machine());
  const slowest = (text) =>
    ["auto", "text", "number", "math", "choice", "json"].map((kind) => {
      const started = performance.now();
      matchesKnownAnswer(`${text}1`, `${text} 2`, { kind });
      return performance.now() - started;
    });
  printTable(
    ["Input", "Slowest kind, ms"],
    Object.entries(costly).map(([name, text]) => [name, Math.max(...slowest(text)).toFixed(0)]),
  );
}

for (const [name, part] of Object.entries({ crux, math, time })) if (!only || only === name) await part();
