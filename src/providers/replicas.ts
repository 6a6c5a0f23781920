// Several servers of the same models, as one provider. Each call goes to one of them; trying again is the retry layer's.
import { ProviderError } from "../core/errors.js";
import type { CallOptions, Provider } from "../core/model.js";
import { connect } from "./connect.js";
import type { Connection } from "./connection.js";
import type { ListingProvider } from "./listing.js";
import type { ProviderSettings } from "./settings.js";

/** How long a replica is passed over after an outage, unless it says so itself. */
const REST_MS = 10_000;

interface Replica {
  readonly provider: Provider;
  readonly weight: number;
  running: number;
  /** Grows by the weight at each choice, and falls when it is chosen, which spreads its turns evenly. */
  credit: number;
  restsUntil: number;
}

export async function connectReplicas(
  connections: readonly Connection[],
  { replicas: given = [], balance = given.some(({ weight }) => weight) ? "weight" : "round_robin" }: ProviderSettings,
): Promise<ListingProvider> {
  const providers = await Promise.all(connections.map(connect));
  const replicas = providers.map((provider, i): Replica => {
    const weight = balance === "round_robin" ? 1 : (given[i]?.weight ?? 1);
    return { provider, weight, running: 0, credit: 0, restsUntil: 0 };
  });

  function choose(): Replica {
    const now = Math.max(performance.now(), Math.min(...replicas.map(({ restsUntil }) => restsUntil)));
    let field = replicas.filter(({ restsUntil }) => restsUntil <= now);
    if (balance === "least_load") {
      const least = Math.min(...field.map(({ running, weight }) => running / weight));
      field = field.filter(({ running, weight }) => running / weight === least);
    }
    for (const replica of field) replica.credit += replica.weight;
    const chosen = field.reduce((a, b) => (b.credit > a.credit ? b : a));
    chosen.credit -= field.reduce((sum, { weight }) => sum + weight, 0);
    return chosen;
  }

  async function send<Value>(
    call: (provider: Required<ListingProvider>) => Promise<Value>,
    how?: CallOptions,
  ): Promise<Value> {
    const replica = choose();
    replica.running += 1;
    try {
      const value = await call(replica.provider as Required<ListingProvider>);
      replica.restsUntil = 0;
      return value;
    } catch (error) {
      if (error instanceof ProviderError && error.fault === "outage" && !how?.signal?.aborted) {
        replica.restsUntil = performance.now() + (error.retryAfterMs ?? REST_MS);
      }
      throw error;
    } finally {
      replica.running -= 1;
    }
  }

  const { embed, transcribe, catalogue, describe } = providers[0] as ListingProvider;
  return {
    complete: (request, how) => send((provider) => provider.complete(request, how), how),
    embed: embed && ((request, how) => send((provider) => provider.embed(request, how), how)),
    transcribe: transcribe && ((request, how) => send((provider) => provider.transcribe(request, how), how)),
    catalogue: catalogue && ((how) => send((provider) => provider.catalogue(how), how)),
    describe: describe && ((model, how) => send((provider) => provider.describe(model, how), how)),
  };
}
