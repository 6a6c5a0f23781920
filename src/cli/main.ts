#!/usr/bin/env node
import { createRequire } from "node:module";
import type { Command } from "commander";
import { runProgram } from "./process.js";

const COMMANDS: Record<string, string> = {
  init: "find your keys and local models, and write agon.yaml",
  ask: "put a task to the arena",
  chat: "talk to one agent, or to the arena",
  feedback: "tell the arena what was right; a second label replaces the first",
  show: "show a task: who was asked, who won, and why",
  leaderboard: "rate the agents on the Elo scale, with 95% intervals",
  judges: "show each judge's agreement with feedback, order flips, abstentions and cost",
  agents: "list the agents and check their health",
  models: "list the providers' models, with their prices",
  doctor: "check the config, keys, models and tools, without spending anything",
  ledger: "add up the model calls: tokens, time and cost",
  workflow: "run, check, pause, resume and cancel workflows",
  run: "work through a list of tasks unattended",
  worker: "take tasks from the queue in a Postgres database",
  db: "move a whole arena between databases",
  skill: "list, show, activate and check skills",
  artifacts: "list or print the files that agents saved for a task",
  new: "write a working agent, judge or tool, with a test",
  eval: "run a task set with known answers, and compare the arena with its agents",
  compare: "compare two eval runs, task by task",
  gaia: "get the GAIA dataset",
  serve: "run the HTTP service",
  keys: "create, list and revoke the service's keys",
  teams: "create and list the service's teams, and add credits",
  read: "print the text that an agent's read_file gets",
  reputation: "maintain the learned reputation",
  demo: "watch the bundled agents compete; needs no key and no network",
};

const require = createRequire(import.meta.url);
const commander = require("commander") as typeof import("commander");
const { version } = require("../../../package.json") as { version: string };

const program = new commander.Command("agon")
  .description("An arena for AI agents: they compete, a judge decides, and reputation steers who is asked next.")
  .version(version)
  .option("--config <file>", "the config file (default: agon.yaml, if there is one)")
  .option("--db <path>", "a SQLite file, or a postgres:// URL (default: .agon/agon.db)")
  .option("--json", "print one JSON document")
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError("Add --help to see how it is used.")
  .exitOverride();

const words = process.argv.slice(2);
const named = words.find(
  (word, i) => Object.hasOwn(COMMANDS, word) && !["--config", "--db"].includes(words[i - 1] ?? ""),
);

for (const [name, description] of Object.entries(COMMANDS)) {
  const command = program.command(name).description(description);
  // Only a command that is named is loaded, which keeps `agon --help` quick.
  if (name !== named) continue;
  const { define } = (await import(`./commands/${name}.js`)) as { define(command: Command): void };
  define(command);
}

await runProgram(program);
