// Runs LangChain and smolagents against `agon serve`, with a real model behind a real Ollama, which must be on the PATH.
//
//   python3 -m venv .venv
//   .venv/bin/pip install langchain langchain-openai langchain-anthropic "smolagents[openai]" huggingface_hub
//   .venv/bin/hf download HuggingFaceTB/SmolLM2-360M-Instruct --include "*.json" --include "model.safetensors" --local-dir smol
//   npm run build && node tests/real-clients.mjs .venv smol
import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { onLoopback, QUIET_ENV, scratch, startServer } from "./support/programs.mjs";

const [venv, weights] = process.argv.slice(2).map((path) => resolve(path));
assert.ok(weights, "Name the Python environment and the model's folder, as at the top of this script.");
const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const CLI = beside("../dist/src/cli/main.js");
const CHAT_ML =
  "{{ range .Messages }}<|im_start|>{{ .Role }}\n{{ .Content }}<|im_end|>\n{{ end }}<|im_start|>assistant\n";

const ollama = await startServer(
  "ollama",
  (port) => ({ args: ["serve"], env: { OLLAMA_HOST: `127.0.0.1:${port}` } }),
  "/",
);
const env = { ...QUIET_ENV, OLLAMA_HOST: ollama.url };
const run = (program, ...args) => spawnSync(program, args, { env, cwd: scratch, encoding: "utf8" }).stdout;
writeFileSync(join(scratch, "Modelfile"), `FROM ${weights}\nTEMPLATE """${CHAT_ML}"""\nPARAMETER stop <|im_end|>\n`);
execFileSync("ollama", ["create", "smol"], { env, cwd: scratch, stdio: "pipe" });

const agon = (...args) => JSON.parse(run(process.execPath, CLI, "--json", ...args));
const configure = (config) => writeFileSync(join(scratch, "agon.yaml"), JSON.stringify(config));
assert.equal(agon("init").agents[0].model, "ollama/smol:latest");
assert.equal(agon("models", "ollama").providers[0].models[0].context_window, 8192);
configure({ agents: [{ name: "a", model: "ollama/smol", tools: ["calculator"] }] });
assert.match(agon("doctor").checks.find(({ subject }) => subject === "agent a").message, /cannot call tools/);
console.log("ok: init, models and doctor read what Ollama says of its model");

configure({
  agents: ["one", "two"].map((name) => ({ name, model: "ollama/smol", temperature: 0, max_tokens: 120 })),
  domains: { app: { agents: ["one"], aliases: ["gpt-6-luna", "claude-haiku-5-5"] } },
});
const { url } = await startServer(
  process.execPath,
  (port) => ({ args: [CLI, "serve", ...onLoopback(port)], env }),
  "/healthz",
);
const keys = { OPENAI_API_KEY: "none", ANTHROPIC_API_KEY: "none" };
const addresses = { OPENAI_BASE_URL: `${url}/v1`, ANTHROPIC_BASE_URL: url };
const clients = spawn(join(venv, "bin/python"), [beside("real-clients.py")], {
  env: { ...QUIET_ENV, ...keys, ...addresses },
  stdio: "inherit",
});
clients.on("exit", (status) => process.exit(status ?? 1));
