// Starts other people's servers, for the opt-in scripts and the benchmarks.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const scratch = mkdtempSync(join(tmpdir(), "agon-real-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

/** No keys, and nothing that calls home. */
export const QUIET_ENV = {
  PATH: process.env.PATH,
  HOME: scratch,
  LITELLM_LOCAL_MODEL_COST_MAP: "True",
  LITELLM_LOCAL_ANTHROPIC_BETA_HEADERS: "True",
  LITELLM_LOCAL_BLOG_POSTS: "True",
  LANGSMITH_TRACING: "false",
  HF_HUB_OFFLINE: "1",
  HF_HUB_DISABLE_TELEMETRY: "1",
  OLLAMA_NO_CLOUD: "1",
};

export const onLoopback = (port) => ["--host", "127.0.0.1", "--port", String(port)];

/** `setUp` is given a free port, and gives the program's arguments and variables. It is ready once `path` answers. */
export async function startServer(program, setUp, path) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const { args, env } = setUp(port);
  const child = spawn(program, args, { env: { ...QUIET_ENV, ...env }, cwd: scratch });
  let output = "";
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (text) => (output = (output + text).slice(-4000)));
  process.prependListener("exit", () => child.kill());
  const url = `http://127.0.0.1:${port}`;
  while (!(await fetch(url + path).catch(() => undefined))?.ok) {
    assert.equal(child.exitCode, null, `${program} ended:\n${output}`);
    await sleep(500);
  }
  return { url, child };
}

/** LiteLLM's proxy, with the key `sk-local-proxy` and one model. */
export function startLiteLlm(program, model_name, litellm_params) {
  const config = {
    model_list: [{ model_name, litellm_params }],
    router_settings: { num_retries: 0, disable_cooldowns: true },
    general_settings: { master_key: "sk-local-proxy" },
  };
  writeFileSync(join(scratch, "litellm.yaml"), JSON.stringify(config));
  const args = ["--config", "litellm.yaml", "--telemetry", "False"];
  return startServer(program, (port) => ({ args: [...args, ...onLoopback(port)] }), "/health/liveliness");
}
