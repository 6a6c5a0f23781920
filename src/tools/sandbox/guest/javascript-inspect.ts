/**
 * A value as a model would write it, with what JSON loses: BigInt, Map, Set, NaN, undefined and cycles.
 * Runs inside QuickJS from its source text, so it may use nothing from outside its own body.
 */
export function inspect(value: unknown, parents: readonly unknown[] = []): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return `[Function ${value.name || "anonymous"}]`;
  if (typeof value !== "object" || value === null) return String(value);
  if (parents.includes(value)) return "[Circular]";
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? "Invalid Date" : value.toISOString();
  if (value instanceof Error || value instanceof RegExp) return String(value);

  const path = [...parents, value];
  const inner = (item: unknown): string => inspect(item, path);
  if (value instanceof Map) return `Map {${Array.from(value, (pair) => pair.map(inner).join(" => ")).join(", ")}}`;
  if (value instanceof Set) return `Set {${Array.from(value, inner).join(", ")}}`;
  if (Array.isArray(value)) return `[${Array.from(value, inner).join(", ")}]`;

  const kind = value.constructor?.name;
  const prefix = kind && kind !== "Object" ? `${kind} ` : "";
  if (ArrayBuffer.isView(value)) return `${prefix}[${Array.from(value as Uint8Array, inner).join(", ")}]`;
  const fields = Object.entries(value).map(
    ([key, item]) => `${/^[\w$]+$/.test(key) ? key : JSON.stringify(key)}: ${inner(item)}`,
  );
  return `${prefix}{${fields.join(", ")}}`;
}
