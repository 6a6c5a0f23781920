// Builds dist/. On a fresh clone it installs first, so that `npm start` and `npm test` need no other step.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(join(dirname(fileURLToPath(import.meta.url)), ".."));

function run(command, args, options) {
  const { status } = spawnSync(command, args, { stdio: ["ignore", 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

function install() {
  const env = { ...process.env };
  // Where no prebuilt SQLite binary can be downloaded, neither can Node's headers: compile against the local ones.
  const prefix = join(dirname(process.execPath), "..");
  if (existsSync(join(prefix, "include/node/node.h"))) env.npm_config_nodedir ??= prefix;
  run("npm", ["ci", "--include=dev"], { env, shell: process.platform === "win32" });
}

async function compile() {
  rmSync("dist", { recursive: true, force: true });
  run(process.execPath, ["node_modules/typescript/bin/tsc", "--emitDeclarationOnly"]);
  await (await import("./bundle.mjs")).bundle();
  run(process.execPath, ["node_modules/vite/bin/vite.js", "build", "web"]);
  chmodSync("dist/src/cli/main.js", 0o755);
}

// `npm ci` ends by running this script again, as `prepare`, and that run compiles.
if (existsSync("node_modules/typescript") || process.env.npm_lifecycle_event === "prepare") await compile();
else {
  install();
  if (!existsSync("dist")) await compile();
}
