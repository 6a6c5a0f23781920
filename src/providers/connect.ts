import type { Provider } from "../core/model.js";
import type { Connection } from "./connection.js";

/** Loads the protocol's SDK. */
export async function connect(connection: Connection): Promise<Provider> {
  if (connection.problem) throw connection.problem;
  switch (connection.preset.protocol) {
    case "openai":
      return (await import("./openai/provider.js")).openAiProvider(connection);
    case "anthropic":
      return (await import("./anthropic.js")).anthropicProvider(connection);
    case "transformers":
      return (await import("./transformers.js")).transformersProvider(connection.baseUrl);
    case "ollama":
      return (await import("./ollama.js")).ollamaProvider(connection);
  }
}
