import type { CallOptions, Provider } from "../core/model.js";

/** What a provider says of one of its models. A field is missing where it does not say. */
export interface ListedModel {
  readonly id: string;
  /** Both as YYYY-MM-DD. */
  readonly releaseDate?: string;
  readonly shutdownDate?: string;
  readonly contextWindow?: number;
  /** Such as `completion`, `tools`, `thinking` and `vision`. */
  readonly capabilities?: readonly string[];
}

/** The built-in providers know more of their models than the names that a plugin gives. */
export interface ListingProvider extends Provider {
  catalogue?(options?: CallOptions): Promise<ListedModel[]>;
  /** Undefined if the server does not say. */
  describe?(model: string, options?: CallOptions): Promise<ListedModel | undefined>;
}

/** Providers write a time as seconds, or as ISO text. */
export function dayOf(given: unknown): string | undefined {
  const ms = typeof given === "number" ? given * 1000 : Date.parse(String(given));
  return ms > 0 && ms < 1e14 ? new Date(ms).toISOString().slice(0, 10) : undefined;
}
