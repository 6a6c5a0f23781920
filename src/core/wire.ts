// TypeScript uses camelCase; JSON and YAML use snake_case.

import type { Json } from "./json.js";
import type { TaskRecord } from "./record.js";
import { outputOf } from "./task.js";
import type { WorkflowRun } from "./workflow-run.js";

/** The keys of these objects are users' names, and keep their spelling. */
const VERBATIM = new Set(["scores", "support", "metadata", "grades", "args", "schema", "parameters", "native", "data"]);

/** The same few keys come again and again, and respelling them was most of the work of a reply. */
const spellings = new Map<string, string>();

function snake(key: string): string {
  const known = spellings.get(key);
  if (known !== undefined) return known;
  const spelt = key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  if (spellings.size < 1000) spellings.set(key, spelt);
  return spelt;
}

const camel = (key: string): string => key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());

/** Plain data with snake_case keys, as it is printed and stored in files. */
export function toWire(value: unknown): Json {
  if (Array.isArray(value)) return value.map(toWire);
  if (typeof value !== "object" || value === null) return (value ?? null) as Json;
  const wire: Record<string, Json> = {};
  for (const key of Object.keys(value)) {
    const field = (value as Record<string, Json | undefined>)[key];
    if (field === undefined) continue;
    const converted = VERBATIM.has(key) ? field : toWire(field);
    if (key !== "__proto__") wire[snake(key)] = converted;
    else Object.defineProperty(wire, key, { value: converted, enumerable: true });
  }
  return wire;
}

/** A record in its public JSON form, in which each submission and its result are one flat object. */
export function recordToWire(record: TaskRecord): Json {
  const submissions = record.submissions.map(({ agent, result, position: _, ...rest }) => ({
    agent,
    ...result,
    output: outputOf(result) ?? null,
    ...rest,
  }));
  return toWire({ ...record, submissions });
}

/** Nodes keep their ids as they are spelt, and each has an `output`. Paths on this machine are left out. */
export function runToWire({ nodes, attachments, ...run }: WorkflowRun): Json {
  const states = Object.entries(nodes).map(([id, state]) => [id, toWire({ output: null, ...state })]);
  return {
    ...(toWire(run) as object),
    attachments: attachments.map(({ name }) => ({ name })),
    nodes: Object.fromEntries(states),
  };
}

type Snake<Key extends string> = Key extends `${infer Head}${infer Tail}`
  ? `${Head extends Lowercase<Head> ? Head : `_${Lowercase<Head>}`}${Snake<Tail>}`
  : Key;
type Camel<Key extends string> = Key extends `${infer Head}_${infer Tail}` ? `${Head}${Capitalize<Camel<Tail>>}` : Key;

export type SnakeKeys<Value> = { [Key in keyof Value as Snake<Key & string>]: Value[Key] };
export type CamelKeys<Value> = { [Key in keyof Value as Camel<Key & string>]: Value[Key] };

const rename = (value: object, spell: (key: string) => string): unknown =>
  Object.fromEntries(Object.entries(value).map(([key, field]) => [spell(key), field]));

/** Renames the top-level keys only. */
export const snakeKeys = <Value extends object>(value: Value): SnakeKeys<Value> =>
  rename(value, snake) as SnakeKeys<Value>;
export const camelKeys = <Value extends object>(value: Value): CamelKeys<Value> =>
  rename(value, camel) as CamelKeys<Value>;
