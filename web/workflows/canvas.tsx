import {
  Background,
  Controls,
  type Edge,
  Handle,
  MarkerType,
  type Node,
  type NodeProps,
  Position,
  ReactFlow,
  useReactFlow,
} from "@xyflow/react";
import { type DragEvent, type ReactNode, useEffect, useState } from "react";
import { type Run, TONES } from "./api.js";
import {
  type Definition,
  KINDS,
  type Kind,
  kindOf,
  needsOf,
  type Point,
  positionsOf,
  withNeeds,
  withNewNode,
  withNode,
  withoutNodes,
} from "./definition.js";

const DRAGGED = "application/x-agon-kind";
const FIT = { maxZoom: 1, padding: "24px" } as const;

export interface Editing {
  readonly definition: Definition;
  readonly selected: string | undefined;
  readonly agents: readonly string[];
  onChange(definition: Definition): void;
  onSelect(id: string | undefined): void;
}

type Step = Node<{ kind: Kind; detail: string; outcome: string | undefined; isFaulty: boolean }>;

function StepNode({ id, data: { kind, detail, outcome, isFaulty } }: NodeProps<Step>): ReactNode {
  return (
    <div className={`workflow-node ${isFaulty ? "bad" : (TONES[outcome ?? ""] ?? "")}`} data-outcome={outcome}>
      <Handle type="target" position={Position.Top} />
      <b>{id}</b>
      <small>{[kind, detail].filter(Boolean).join(" · ")}</small>
      {(isFaulty || outcome) && <em>{isFaulty ? "has a mistake" : outcome?.replaceAll("_", " ")}</em>}
      <Handle type="source" position={Position.Bottom} />
    </div>
  );
}

const NODE_TYPES = { step: StepNode };

function edgesOf({ nodes }: Definition, run: Run | undefined): Edge[] {
  return nodes.flatMap((node) => {
    const animated = run?.nodes[node.id]?.outcome === "running";
    const from = (source: string, label?: string): Edge => ({
      id: `${source} ${node.id} ${label ?? "needs"}`,
      source,
      target: node.id,
      label,
      animated,
      markerEnd: { type: MarkerType.ArrowClosed },
    });
    return [
      ...needsOf(node).map((need) => from(need)),
      ...(typeof node.else === "string" ? [from(node.else, "else")] : []),
    ];
  });
}

export function Canvas({
  definition,
  selected,
  agents,
  run,
  faulty,
  onChange,
  onSelect,
}: Editing & { readonly run?: Run; readonly faulty?: string | null }): ReactNode {
  const flow = useReactFlow();
  const [nodes, setNodes] = useState<Step[]>([]);
  const [chosenEdge, setChosenEdge] = useState<string>();
  // React Flow keeps a node's size, and its place while it is dragged. All else comes from the definition.
  useEffect(() => {
    const positions = positionsOf(definition);
    setNodes((drawn) =>
      definition.nodes.map((node): Step => {
        const { id } = node;
        const before = drawn.find((each) => each.id === id);
        const [x, y] = positions.get(id) ?? [0, 0];
        const data = {
          kind: kindOf(node),
          detail: String(node.agent ?? node.tool ?? ""),
          outcome: run?.nodes[id]?.outcome,
          isFaulty: id === faulty,
        };
        return {
          ...before,
          id,
          type: "step",
          data,
          position: before?.dragging ? before.position : { x, y },
          selected: id === selected,
          ariaLabel: `Node ${id}`,
        };
      }),
    );
  }, [definition, run, faulty, selected]);

  function add(kind: Kind, at?: Point): void {
    const [next, id] = withNewNode(definition, kind, kind === "agent" ? { agent: agents[0] ?? "" } : {}, at);
    onChange(next);
    onSelect(id);
    if (!at) setTimeout(() => flow.fitView(FIT), 50);
  }

  function drop(event: DragEvent): void {
    event.preventDefault();
    const kind = event.dataTransfer.getData(DRAGGED);
    const { x, y } = flow.screenToFlowPosition({ x: event.clientX, y: event.clientY });
    if (kind in KINDS) add(kind as Kind, [Math.round(x - 85), Math.round(y - 30)]);
  }

  const needsIn = (given: Definition, id: string): string[] =>
    given.nodes.filter((node) => node.id === id).flatMap(needsOf);
  const unlinked = (given: Definition, { source, target, label }: Edge): Definition =>
    label
      ? withNode(given, target, { else: undefined })
      : withNeeds(
          given,
          target,
          needsIn(given, target).filter((need) => need !== source),
        );

  return (
    <section className="card workflow-graph" aria-label="Graph">
      <fieldset className="row workflow-palette" aria-label="Add a node, by clicking or dragging">
        {(Object.keys(KINDS) as Kind[]).map((kind) => (
          <button
            key={kind}
            type="button"
            className="button slim"
            draggable
            onDragStart={(event) => event.dataTransfer.setData(DRAGGED, kind)}
            onClick={() => add(kind)}
          >
            + {kind}
          </button>
        ))}
      </fieldset>
      <div className="workflow-canvas">
        <ReactFlow
          nodes={nodes}
          edges={edgesOf(definition, run).map((edge) => ({ ...edge, selected: edge.id === chosenEdge }))}
          nodeTypes={NODE_TYPES}
          onNodesChange={(changes) => {
            setNodes((drawn) => changes.applyTo(drawn));
            for (const change of changes) {
              if (change.type === "select" && change.selected) onSelect(change.id);
              if (change.type !== "position" || change.dragging || !change.position) continue;
              onChange(
                withNode(definition, change.id, {
                  position: [Math.round(change.position.x), Math.round(change.position.y)],
                }),
              );
            }
          }}
          onEdgesChange={(changes) =>
            setChosenEdge(
              [...changes].flatMap((change) => (change.type === "select" && change.selected ? change.id : []))[0],
            )
          }
          onConnect={({ source, target }) =>
            onChange(withNeeds(definition, target, [...needsIn(definition, target), source]))
          }
          onDelete={(gone) =>
            onChange(
              withoutNodes(
                gone.edges.reduce(unlinked, definition),
                gone.nodes.map(({ id }) => id),
              ),
            )
          }
          onPaneClick={() => onSelect(undefined)}
          onDragOver={(event) => event.preventDefault()}
          onDrop={drop}
          deleteKeyCode={["Delete", "Backspace"]}
          minZoom={0.2}
          fitView={definition.nodes.length > 0}
          fitViewOptions={FIT}
        >
          <Background />
          <Controls showInteractive={false} fitViewOptions={FIT} />
        </ReactFlow>
      </div>
    </section>
  );
}
