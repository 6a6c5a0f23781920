import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { AgonOptions, EvalOptions, Task } from "agon-arena";
import { open, says } from "../support/arena.js";
import { folder, jsonl, ROOT, readLines } from "../support/files.js";
import { chatCalls, chatText, modelServer } from "../support/models.js";

export const GAIA = join(ROOT, "fixtures/gaia");
export const tasksOf = (split: string) => readLines(GAIA, "2023", split, "metadata.jsonl");
export const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));

/** Tasks "q1", "q2" and so on, whose answers are "a1", "a2". */
export const numbered = (count: number, more: (n: number) => object = () => ({})) =>
  folder({
    "metadata.jsonl": jsonl(
      Array.from({ length: count }, (_, i) => ({
        task_id: `t${i + 1}`,
        Question: `q${i + 1}`,
        "Final answer": `a${i + 1}`,
        ...more(i + 1),
      })),
    ),
  });
export const rightAnswer = ({ input }: { input: string }) => input.replace("q", "a");

/** A model that opens the attachment if it can, and knows a fixture's answer unless it needs a file that it has not seen. */
export function solver(body) {
  const said = JSON.stringify(body.messages);
  const has = (text: string) => said.includes(JSON.stringify(text).slice(1, -1));
  const split = tasksOf("validation").some(({ Question }) => has(Question)) ? "validation" : "test";
  const task = tasksOf(split).find(({ Question }) => has(Question));
  const name = /attachment\.\w+/.exec(said)?.[0];
  const canRead = body.tools?.some((tool) => tool.function.name === "read_file");
  if (name && canRead && body.messages.at(-1).role !== "tool") return chatCalls(["read_file", { path: name }]);
  const file = task.file_name && readFileSync(join(GAIA, "2023", split, task.file_name), "utf8");
  const seen = !file || file.match(/\w+/g).every(has);
  return chatText(
    `I worked it out.\nFINAL ANSWER: ${split === "test" ? "a guess" : seen ? task["Final answer"] : "no idea"}`,
  );
}

/** A working folder whose agon.yaml has these agents on a local server. A call costs $0.002. */
export async function project(reply: Parameters<typeof modelServer>[0], agents: object[], more = {}) {
  const server = await modelServer(reply);
  const config = {
    providers: { p: { type: "openai", base_url: server.url, retry_delay_ms: 0 } },
    agents: agents.map((agent) => ({ price: { input: 100, output: 200 }, ...agent })),
    ...more,
  };
  return { ...server, cwd: folder({ "agon.yaml": JSON.stringify(config) }) };
}

/** What a question holds between << and >>. */
export const echoed = ({ input }: { input: string }) => /<<(.*)>>/s.exec(input)?.[1] ?? "nothing";

/** Runs one file of tasks past an agent that echoes. Rows are written as JSONL. */
export async function evaluate(
  tasks: object[] | Parameters<typeof folder>[0],
  options: Partial<EvalOptions> = {},
  setup: AgonOptions = {},
) {
  const files = Array.isArray(tasks) ? { "tasks.jsonl": jsonl(tasks) } : tasks;
  const [seen, warnings, previews] = [[] as Task[], [] as string[], []];
  const echo = says("echo", (task) => {
    seen.push(task);
    return echoed(task);
  });
  const agon = await open({ agents: [echo], ...setup });
  const [dir, out] = [join(folder(files), Object.keys(files)[0]), join(folder(), "out")];
  const report = await agon.eval({
    dir,
    out,
    concurrency: 1,
    onWarning: (message) => warnings.push(message),
    onPreview: (preview) => previews.push(preview),
    ...options,
  });
  const lines = readLines(out, "tasks.jsonl");
  const correct = lines.map((line) => line.correct);
  return { agon, dir, out, report, seen, warnings, preview: previews[0], lines, correct };
}
