import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { withAgon } from "../session.js";
import { table, whole } from "../text.js";

export function define(command: Command): void {
  command.argument("[providers...]", "default: those in the config, those whose key is set, and ollama");
  command.action((names: string[]) =>
    withAgon(command, {}, async (agon) => {
      const providers = await agon.listModels(names.length > 0 ? names : undefined);
      const rows = providers
        .flatMap(({ models }) => models ?? [])
        .map(({ name, price, contextWindow }) => [
          name,
          ...(price ? [`$${price.input}`, `$${price.output}`] : ["unknown", "unknown"]),
          contextWindow === null ? "-" : whole(contextWindow),
          agon.agents.flatMap((agent) => (agent.models?.includes(name) ? agent.name : [])).join(", "),
        ]);
      const text = [
        rows.length > 0
          ? `${table(["Model", ">Input", ">Output", ">Context", "Used by"], rows)}\nPrices are per million tokens.`
          : "No models were found. Set a key such as OPENAI_API_KEY, or start Ollama and pull a model.",
        ...providers.flatMap(({ name, problem }) => (problem ? `${name}: ${problem}` : [])),
      ];
      return { json: toWire({ providers }), text: text.join("\n"), failed: providers.every(({ problem }) => problem) };
    }),
  );
}
