export interface Vertex {
  readonly id: string;
  readonly needs: readonly string[];
}

/** Why some nodes are not a graph that can run. `index` is the node at fault, and `need` the place in its `needs`. */
export interface GraphProblem {
  readonly index: number;
  readonly need?: number;
  readonly message: string;
}

/** The nodes in an order in which each comes after all that it needs, or the first thing that prevents one. */
export function orderOf<Node extends Vertex>(nodes: readonly Node[]): { readonly order: Node[] } | GraphProblem {
  const indexOf = new Map<string, number>();
  for (const [index, { id }] of nodes.entries()) {
    if (indexOf.has(id)) return { index, message: `two nodes have the id "${id}". Rename one.` };
    indexOf.set(id, index);
  }
  for (const [index, { id, needs }] of nodes.entries()) {
    const need = needs.findIndex((other) => !indexOf.has(other));
    if (need === -1) continue;
    const known = [...indexOf.keys()].filter((other) => other !== id).slice(0, 20);
    return {
      index,
      need,
      message: `"${id}" needs "${needs[need]}", which is not a node. Use one of: ${known.join(", ")}.`,
    };
  }
  const dependents = dependentsOf(nodes);
  const waiting = new Map(nodes.map(({ id, needs }) => [id, new Set(needs).size]));
  const order = nodes.filter(({ needs }) => needs.length === 0);
  for (const { id } of order) {
    for (const next of dependents.get(id) ?? []) {
      const left = (waiting.get(next.id) ?? 0) - 1;
      waiting.set(next.id, left);
      if (left === 0) order.push(next);
    }
  }
  if (order.length === nodes.length) return { order };

  // Every node that is left needs another that is left, so following those must come round.
  const isStuck = (id: string): boolean => waiting.get(id) !== 0;
  const path = new Set<string>();
  let id = nodes.find((node) => isStuck(node.id))?.id ?? "";
  for (; !path.has(id); id = nodes[indexOf.get(id) ?? 0]?.needs.find(isStuck) ?? "") path.add(id);
  const cycle = [...path].slice([...path].indexOf(id));
  return {
    index: indexOf.get(id) ?? 0,
    message: `there is a cycle: ${[...cycle, id].join(" needs ")}. Remove one of these needs.`,
  };
}

export function dependentsOf<Node extends Vertex>(nodes: readonly Node[]): Map<string, Node[]> {
  const dependents = new Map(nodes.map(({ id }): [string, Node[]] => [id, []]));
  for (const node of nodes) for (const need of new Set(node.needs)) dependents.get(need)?.push(node);
  return dependents;
}
