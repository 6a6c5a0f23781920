// Builds the zeroeval pack from a clone of github.com/WildEval/ZeroEval (Apache-2.0), at commit 8c1485edf1.
// Usage: node bench/build-pack.mjs CLONE OUT
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { seededRandom } from "agon-arena";

const DOMAINS = ["gsm", "math-l5", "crux"];
const ANSWER_FIELD = /"answer"\s*:\s*(?:"((?:[^"\\]|\\.)*)"|([^"\s][^\n]*?)\s*(?:\}\s*(?:```\s*)?$|\n))/gs;

const [clone, out] = process.argv.slice(2);
if (!out) {
  console.error("Usage: node bench/build-pack.mjs CLONE OUT");
  process.exit(2);
}

const folderOf = (domain) => join(clone, "result_dirs", domain);
const read = (domain, file) => JSON.parse(readFileSync(join(folderOf(domain), file), "utf8"));
const write = (path, rows) => writeFileSync(join(out, path), rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
/** ZeroEval cuts a GSM answer to its first number. */
const cut = (domain, answer) =>
  domain === "gsm" ? (/-?\d+(?:\.\d+)?/.exec(answer.replaceAll(",", ""))?.[0] ?? answer) : answer;

/** The last "answer" field of a model's output, or else its last boxed expression. Null where it stated none. */
function answerIn(domain, output) {
  const [, quoted, bare] = [...output.matchAll(ANSWER_FIELD)].at(-1) ?? [];
  const boxed = [...output.matchAll(/\\boxed\{((?:[^{}]|\{[^{}]*\})*)\}/g)].at(-1)?.[1];
  let answer = quoted ?? (bare === "{" ? undefined : bare?.replace(/,$/, "")) ?? boxed;
  try {
    if (quoted !== undefined) answer = JSON.parse(`"${quoted}"`);
  } catch {
    // Models write LaTeX without doubling its backslashes, so the text stays as it is.
  }
  return answer?.trim() ? cut(domain, answer.trim()) : null;
}

const files = readdirSync(folderOf("gsm")).filter(
  (file) => file.endsWith(".json") && DOMAINS.every((domain) => readdirSync(folderOf(domain)).includes(file)),
);
const models = files.map((file) => ({
  name: file.slice(0, -".json".length).toLowerCase().replace("@", "-"),
  results: DOMAINS.map((domain) =>
    read(domain, file).map(({ question, problem, answer, output }) => ({
      question: question ?? problem,
      truth: String(answer),
      answer: answerIn(domain, String(output?.[0] ?? "")),
    })),
  ),
}));
const sizes = DOMAINS.map((_, d) => Math.max(...models.map(({ results }) => results[d].length)));
const complete = models.filter(({ results }) => results.every((rows, d) => rows.length === sizes[d]));

const random = seededRandom(1, "pack");
const tasks = DOMAINS.flatMap((domain, d) =>
  complete[0].results[d].map((row, n) => ({
    ...row,
    domain,
    d,
    n,
    id: `${domain}-${String(n).padStart(4, "0")}`,
    key: random(),
  })),
).sort((a, b) => a.key - b.key);
mkdirSync(join(out, "runs"), { recursive: true });
write(
  "metadata.jsonl",
  tasks.map(({ id, question, truth, domain }) => ({
    task_id: id,
    Question: question,
    Level: 1,
    "Final answer": cut(domain, truth),
    file_name: "",
    domain,
  })),
);
for (const { name, results } of complete)
  write(
    `runs/${name}.jsonl`,
    tasks.map(({ id, d, n }) => ({ task_id: id, model_answer: results[d][n].answer })),
  );
console.log(`Wrote ${tasks.length} tasks and the answers of ${complete.length} models to ${out}.`);
