// Runs Schemathesis against the service, from its OpenAPI document. It is not part of `npm test`.
// Usage: pip install schemathesis, then node tests/server/fuzz.mjs [more of Schemathesis's flags]
// SCHEMATHESIS names the program, if it is not on the PATH.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { agon, arenaFolder, createKey, startServer } from "../../bench/service.mjs";

const CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance";

const agent = (output) => `export default { processTask: () => ({ outcome: "success", output: "${output}" }) };`;
const workflow = '---\nnodes:\n  - { id: a, agent: a }\n  - { id: b, needs: [a], input: "{{a}} {{input}}" }\n---\n';
const cwd = arenaFolder({
  "agon.yaml": "skills: { trust_project: true }",
  "agents/a.mjs": agent("one"),
  "agents/b.mjs": agent("two"),
  "flow.workflow.md": workflow,
  "skills/tides/SKILL.md": "---\nname: tides\ndescription: Tides.\n---\nRead the table.",
  "tasks.csv": "Question,Answer\nq,one\n",
});
const { run_id: evalRun } = agon(cwd, "eval", "tasks.csv");
const authorization = `Bearer ${createKey(cwd, "--role", "admin")}`;
const server = await startServer(cwd, "--log-level", "warn");

async function post(path, body) {
  const options = { method: "POST", headers: { authorization }, body: JSON.stringify(body) };
  return (await fetch(server.url + path, options)).json();
}

try {
  // Random names and ids would all be refused at the door, so most requests get real ones.
  const ids = {
    tasks: (await post("/api/tasks?wait=true", { input: "q" })).id,
    sessions: (await post("/api/sessions", {})).id,
    jobs: (await post("/api/jobs/create", { team_id: "default", job_type: "t" })).job_id,
    "workflow-runs": (await post("/api/workflows/flow/runs", { input: "q" })).id,
    workflows: "flow",
    skills: "tides",
    evals: evalRun,
  };
  const real = { ...ids, model: "agon", team: "default", source: workflow };
  const settings = [
    ...Object.entries(real).map(([name, value]) => `[dictionaries.${name}]\nvalues = [${JSON.stringify(value)}]`),
    "[parameters]",
    '"body.model" = { dictionary = "model", probability = 0.8 }',
    '"body.team_id" = { dictionary = "team", probability = 0.8 }',
    '"body.source" = { dictionary = "source", probability = 0.8 }',
    '"query.with" = { dictionary = "evals", probability = 0.8 }',
    ...Object.keys(ids).map(
      (kind) =>
        `[[operations]]\ninclude-path-regex = "^/api/(v1/)?${kind}/"\nparameters = { "path.id" = { dictionary = "${kind}", probability = 0.8 } }`,
    ),
  ];
  writeFileSync(join(cwd, "schemathesis.toml"), settings.join("\n"));
  const flags = ["--checks", CHECKS, "--header", `Authorization: ${authorization}`, ...process.argv.slice(2)];
  const program = process.env.SCHEMATHESIS ?? "schemathesis";
  const tester = spawn(program, ["run", `${server.url}/openapi.json`, ...flags], { cwd, stdio: "inherit" });
  [process.exitCode] = await once(tester, "exit");
} finally {
  await server.stop("SIGTERM");
  process.stderr.write(readFileSync(join(cwd, "server.log")));
}
