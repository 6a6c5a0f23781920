export type Query = Readonly<Record<string, string | number | null | undefined>>;

/** A template whose values are each one segment of a path, whatever they hold. */
export const path = (parts: TemplateStringsArray, ...values: readonly (string | number)[]): string =>
  String.raw(parts, ...values.map(encodeURIComponent));

/** Empty values are left out. */
export function withQuery(base: string, query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) => ((value ?? "") === "" ? [] : [[name, String(value)]]));
  return given.length > 0 ? `${base}?${new URLSearchParams(given)}` : base;
}
