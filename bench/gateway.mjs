// The gateway beside Portkey's and LiteLLM's, in front of one instant model. It needs wrk, and both peers in one folder:
//
//   npm install --prefix peers --ignore-scripts @portkey-ai/gateway
//   python3 -m venv peers/litellm && peers/litellm/bin/pip install "litellm[proxy]"
//   unshare -rn sh -c 'ip link set lo up && node bench/gateway.mjs peers'
import assert from "node:assert/strict";
import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { request } from "undici";
import { scratch, startLiteLlm, startServer as startPeer } from "../tests/support/programs.mjs";
import { agon, arenaFolder, createKey, startServer, usageOf } from "./service.mjs";
import { machine, median, printTable, ROOT } from "./shared.mjs";

const [peers, seconds = 5, rounds = 5] = process.argv.slice(2);
/** Node takes some thousands of requests to compile what it runs most. */
const WARM_UP_SECONDS = 20;
const CONNECTIONS = 16;
const STREAMS = 100;
assert.ok(peers, "Name the folder with the peers, as at the top of this script.");
assert.deepEqual(Object.keys(networkInterfaces()), ["lo"], "Run this with only loopback, so that no peer calls home.");

const [model] = await once(fork(join(ROOT, "bench/instant-server.mjs")), "message");
const config = { providers: { lab: { type: "vllm", base_url: model } }, agents: [{ name: "m", model: "lab/m" }] };
const cwd = arenaFolder({ "agon.yaml": JSON.stringify(config) });
const key = createKey(cwd);
const own = await startServer(cwd);
const portkey = await startPeer(
  process.execPath,
  (port) => ({
    args: [resolve(peers, "node_modules/@portkey-ai/gateway/build/start-server.js"), "--headless", `--port=${port}`],
  }),
  "/",
);
const litellm = await startLiteLlm(resolve(peers, "litellm/bin/litellm"), "m", {
  model: "openai/m",
  api_base: model,
  api_key: "none",
});

const servers = [
  { name: "The model itself", url: model.replace(/\/v1$/, ""), key },
  { name: "Agon", ...own, key },
  { name: "Portkey", ...portkey, key, more: { "x-portkey-provider": "openai", "x-portkey-custom-host": model } },
  { name: "LiteLLM", ...litellm, key: "sk-local-proxy" },
].map((server) => ({
  ...server,
  url: `${server.url}/v1/chat/completions`,
  headers: { "content-type": "application/json", authorization: `Bearer ${server.key}`, ...server.more },
  runs: [],
  firsts: [],
}));
const bodyOf = (content, stream) => JSON.stringify({ model: "m", messages: [{ role: "user", content }], stream });
const script = join(scratch, "post.lua");
writeFileSync(script, `wrk.method = "POST"\nwrk.body = [[${bodyOf("What is 6 * 7?", false)}]]\n`);

async function flood({ name, url, headers, child }, seconds) {
  const flags = Object.entries(headers).flatMap((header) => ["-H", header.join(": ")]);
  const before = usageOf(child?.pid).cpuMs;
  const { stdout } = await promisify(execFile)("wrk", [
    "-t1",
    `-c${CONNECTIONS}`,
    `-d${seconds}`,
    "--timeout",
    "30",
    "-s",
    script,
    ...flags,
    url,
  ]);
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/, `${name} failed some requests:\n${stdout}`);
  const [count, rate] = [/(\d+) requests in/, /Requests\/sec:\s+([\d.]+)/].map((figure) =>
    Number(figure.exec(stdout)[1]),
  );
  return { count, rate, cpuMs: (usageOf(child?.pid).cpuMs - before) / count };
}

/** Undefined if the server gave no stream. */
async function firstTokenMs({ url, headers }) {
  const started = performance.now();
  let first;
  for await (const piece of (await request(url, { method: "POST", headers, body: bodyOf("Take your time.", true) }))
    .body) {
    if (piece.includes("FINAL ANSWER")) first ??= performance.now() - started;
  }
  return first;
}

// The servers take turns, so that whatever else the machine does falls on all alike. The first round warms them up.
for (let round = 0; round <= rounds; round++)
  for (const server of servers)
    server.runs.push(
      await flood(
        server,
        round === 0 && [own, portkey].some(({ child }) => child === server.child) ? WARM_UP_SECONDS : seconds,
      ),
    );
for (let i = 0; i < STREAMS; i++) for (const server of servers) server.firsts.push(await firstTokenMs(server));

await own.stop("SIGTERM");
const answered = servers[1].runs.reduce((sum, { count }) => sum + count, STREAMS);
const [{ calls }] = agon(cwd, "ledger").lines;
assert.ok(calls >= answered, `Agon answered ${answered} requests, and its ledger has only ${calls}.`);

console.log(
  `${machine()}. The median of ${rounds} rounds of ${seconds} s over ${CONNECTIONS} connections, and of ${STREAMS} streams.\n`,
);
printTable(
  ["Server", "Requests a second", "Slowest and fastest round", "CPU ms a request", "First token, ms"],
  servers.map(({ name, child, runs: [, ...runs], firsts }) => {
    const rates = runs.map(({ rate }) => Math.round(rate));
    const cpu = child ? median(runs.map(({ cpuMs }) => cpuMs)).toFixed(2) : "-";
    const first = firsts.includes(undefined) ? "failed" : median(firsts).toFixed(1);
    return [name, median(rates), `${Math.min(...rates)} to ${Math.max(...rates)}`, cpu, first];
  }),
);
process.exit();
