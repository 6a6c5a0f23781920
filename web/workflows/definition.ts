// A workflow's front matter as it is written, and the edits that the editor makes to it.

export type Point = readonly [x: number, y: number];
export type NodeFields = { readonly id: string; readonly [key: string]: unknown };
export type Definition = { readonly nodes: readonly NodeFields[]; readonly [key: string]: unknown };

/** What a new node of each kind starts with. A node's kind is that of the first of these keys that it has. */
export const KINDS = {
  contest: {},
  agent: { agent: "" },
  tool: { tool: "calculator", args: { expression: "{{input}}" } },
  transform: { transform: "{{input}}" },
  condition: { if: { contains: "yes" } },
  fork: { for_each: "{{input}}", input: "{{item}}" },
  merge: { merge: "text" },
  fail: { fail: "It went wrong." },
} as const;

export type Kind = keyof typeof KINDS;

const COLUMN = 250;
const ROW = 110;

export function kindOf(node: NodeFields): Kind {
  const kinds = Object.keys(KINDS) as Kind[];
  return kinds.find((kind) => (Object.keys(KINDS[kind])[0] ?? "") in node) ?? "contest";
}

/** Undefined for front matter that cannot be drawn. */
export function asDefinition(value: unknown): Definition | undefined {
  const { nodes = [], ...rest } = Object(value) as { nodes?: unknown };
  if (value === null || !Array.isArray(nodes)) return undefined;
  const ids = nodes.map((node) => Object(node).id as unknown);
  return ids.every((id) => typeof id === "string") && new Set(ids).size === ids.length ? { ...rest, nodes } : undefined;
}

export function needsOf({ needs = [] }: NodeFields): string[] {
  return (Array.isArray(needs) ? needs : String(needs ?? "").split(",")).flatMap((need) => String(need).trim() || []);
}

/** A key whose value is undefined is removed. */
export function changed<Fields extends object>(fields: Fields, changes: object): Fields {
  return Object.fromEntries(
    Object.entries({ ...fields, ...changes }).filter(([, value]) => value !== undefined),
  ) as Fields;
}

export const withNode = (definition: Definition, id: string, changes: object): Definition => ({
  ...definition,
  nodes: definition.nodes.map((node) => (node.id === id ? changed(node, changes) : node)),
});

export const withNeeds = (definition: Definition, id: string, needs: readonly string[]): Definition =>
  withNode(definition, id, { needs: needs.length > 0 ? [...new Set(needs)] : undefined });

export function withNewNode(definition: Definition, kind: Kind, defaults: object, at?: Point): [Definition, string] {
  const taken = new Set(definition.nodes.map(({ id }) => id));
  let id: string = kind;
  for (let copy = 2; taken.has(id); copy++) id = `${kind}${copy}`;
  const places = [...positionsOf(definition).values()];
  const position = at ?? [0, Math.max(-ROW, ...places.map(([, y]) => y)) + ROW];
  return [{ ...definition, nodes: [...definition.nodes, { id, ...KINDS[kind], ...defaults, position }] }, id];
}

export function withoutNodes(definition: Definition, ids: readonly string[]): Definition {
  const nodes = definition.nodes.filter(({ id }) => !ids.includes(id));
  return nodes.reduce<Definition>(
    (result, node) => {
      const kept = needsOf(node).filter((need) => !ids.includes(need));
      const loosed = kept.length < needsOf(node).length ? withNeeds(result, node.id, kept) : result;
      return ids.includes(String(node.else)) ? withNode(loosed, node.id, { else: undefined }) : loosed;
    },
    { ...definition, nodes },
  );
}

/** Renames it in every need and template too. */
export function renamed(definition: Definition, from: string, to: string): Definition {
  const rewrite = (value: unknown): unknown => {
    if (typeof value === "string")
      return value.replace(/(\{\{\s*)([\w-]+)/g, (whole, start, name) => (name === from ? start + to : whole));
    if (typeof value !== "object" || value === null) return value;
    return Array.isArray(value)
      ? value.map(rewrite)
      : Object.fromEntries(Object.entries(value).map(([key, each]) => [key, rewrite(each)]));
  };
  const rewritten = rewrite(definition) as Definition;
  const swap = (id: unknown): unknown => (id === from ? to : id);
  const nodes = rewritten.nodes.map((node) =>
    changed(node, {
      id: swap(node.id),
      else: swap(node.else),
      needs: needsOf(node).includes(from) ? needsOf(node).map(swap) : node.needs,
    }),
  );
  return { ...rewritten, nodes };
}

/** A node that has not been placed stands one row below the last that it needs. */
export function positionsOf({ nodes }: Definition): Map<string, Point> {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const rows = new Map<string, number>();
  const rowOf = (id: string): number => {
    const node = byId.get(id);
    if (!node) return -1;
    if (!rows.has(id)) {
      // Set first, so that a cycle ends.
      rows.set(id, 0);
      rows.set(id, 1 + Math.max(-1, ...[...needsOf(node), String(node.else ?? "")].map(rowOf)));
    }
    return rows.get(id) ?? 0;
  };
  const filled: number[] = [];
  return new Map(
    nodes.map(({ id, position }): [string, Point] => {
      const row = rowOf(id);
      const column = filled[row] ?? 0;
      filled[row] = column + 1;
      const isPoint = Array.isArray(position) && position.length === 2 && position.every(Number.isFinite);
      return [id, isPoint ? [position[0], position[1]] : [column * COLUMN, row * ROW]];
    }),
  );
}
