// Runs streamed contests against a real model behind servers that share no code with Agon or its stand-ins:
// llama.cpp's `llama-server`, which must be on the PATH, llama-cpp-python, and a LiteLLM proxy in front of the latter.
// The converter comes with llama.cpp's source, and needs torch, transformers and sentencepiece.
//
//   python3 -m venv .venv && .venv/bin/pip install "llama-cpp-python[server]" "litellm[proxy]" huggingface_hub
//   .venv/bin/hf download HuggingFaceTB/SmolLM2-135M-Instruct --include "*.json" --include "*.safetensors" --local-dir smol
//   python3 convert_hf_to_gguf.py smol --outtype q8_0 --outfile smol.gguf
//   npm run build && node tests/real-model.mjs .venv smol.gguf
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { createAgon } from "agon-arena";
import { onLoopback, scratch, startLiteLlm, startServer } from "./support/programs.mjs";

const [venv, weights] = process.argv.slice(2).map((path) => resolve(path));
assert.ok(weights, "Name the Python environment and the model's GGUF file, as at the top of this script.");
const bin = (name) => join(venv, "bin", name);
const serve = async (program, args, path) =>
  (await startServer(program, (port) => ({ args: [...args, ...onLoopback(port)] }), path)).url;

const native = await serve("llama-server", ["--model", weights, "--ctx-size", "2048", "--parallel", "1"], "/health");
const llama = await serve(
  bin("python"),
  ["-m", "llama_cpp.server", "--model", weights, "--n_ctx", "2048", "--interrupt_requests", "false"],
  "/v1/models",
);
const proxied = { model: "llamafile/smol", api_base: `${llama}/v1`, api_key: "none" };
const { url: proxy } = await startLiteLlm(bin("litellm"), "smol", proxied);

const keyed = { api_key_env: "PROXY_KEY", local: true };
const providers = {
  "native-chat": { type: "llamacpp", base_url: `${native}/v1` },
  "native-responses": { type: "llamacpp", base_url: `${native}/v1`, api: "responses" },
  "native-messages": { type: "anthropic", base_url: native, ...keyed },
  direct: { type: "llamacpp", base_url: `${llama}/v1` },
  chat: { type: "litellm", base_url: `${proxy}/v1`, ...keyed },
  responses: { type: "litellm", base_url: `${proxy}/v1`, api: "responses", ...keyed },
  messages: { type: "anthropic", base_url: proxy, ...keyed },
};
const names = Object.keys(providers);
const agents = names.map((name) => ({
  name,
  model: `${name}/smol`,
  max_tokens: 200,
  temperature: 0,
  extra: { temperature: 0 },
}));
writeFileSync(join(scratch, "agon.yaml"), JSON.stringify({ providers, agents, strategy: "all" }));
const agon = await createAgon({
  config: join(scratch, "agon.yaml"),
  database: ":memory:",
  env: { PROXY_KEY: "sk-local-proxy" },
});

const pieces = Object.fromEntries(names.map((name) => [name, []]));
agon.on("agent.text", ({ agent, text }) => pieces[agent].push(text));

async function contest(title, request, check) {
  const record = await agon.run(request);
  const { calls } = await agon.work(record.id);
  console.log(`\n${title}`);
  for (const { agent, result } of record.submissions) {
    const { usage } = calls.findLast(({ caller }) => caller === agent);
    console.log(
      `  ${agent}: ${result.kind ?? result.outcome} ${JSON.stringify(result.output ?? result.reason).slice(0, 200)} ${JSON.stringify(usage)}`,
    );
    try {
      check(result, agent);
    } catch (error) {
      console.log(`    FAILED: ${error.message}`);
      process.exitCode = 1;
    }
  }
}

await contest("A streamed answer", { input: "Name the capital city of France." }, (result, agent) => {
  assert.match(result.output, /Paris/);
  assert.ok(pieces[agent].length > 1, "it came in one piece");
  assert.equal(pieces[agent].join("").trim(), result.output);
});
const story = { messages: [{ role: "user", content: "Tell a long story." }], maxTokens: 5 };
await contest("A reply that hits its cap", { input: "story", conversation: story }, (result) =>
  assert.equal(result.kind, "truncated"),
);
await contest("A prompt past the window", { input: "word ".repeat(5000) }, (result, agent) => {
  // llama-cpp-python ends the stream without a word, and the proxy turns that into a reply with no text.
  const isProxied = providers[agent].base_url.startsWith(proxy);
  assert.match(result.kind, isProxied ? /context_overflow|no_answer/ : /context_overflow/);
});
await agon.close();
console.log(process.exitCode ? "\nSome checks failed." : "\nAll checks passed.");
process.exit();
