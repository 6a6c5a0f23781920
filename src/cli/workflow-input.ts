import { AgonError } from "../core/errors.js";
import { kindOf, type WorkflowNode } from "../workflow/schema.js";
import { namesIn } from "../workflow/template.js";
import { needsOf, type Workflow } from "../workflow/workflow.js";

/** What a run is started with when none is given, since its input cannot be empty. Refuses a workflow that reads it. */
export function absentInput({ nodes, output, where }: Workflow): string {
  const index = nodes.findIndex(readsInput);
  const node = nodes[index];
  if (!node && !namesInput(output)) return "(no input)";
  const reader = node ? `${where(["nodes", index])}: the node "${node.id}"` : `${where(["output"])}: the output`;
  const message = `${reader} uses the workflow's input. Add --input TEXT, or --input - to read it from standard input.`;
  throw new AgonError("invalid_input", message);
}

function readsInput(node: WorkflowNode): boolean {
  const { input, args, transform, fail, for_each: list, if: test } = node;
  if (namesInput([input, args, transform, fail, list, test?.value, test?.equals, test?.contains, test?.ask]))
    return true;
  // With no template, no list and nothing before it, a node is handed the input as it is.
  const takesText = ["agent", "contest", "condition"].includes(kindOf(node));
  return takesText && (input ?? test?.value ?? list) === undefined && needsOf(node).length === 0;
}

function namesInput(value: unknown): boolean {
  if (typeof value === "string") return namesIn(value).includes("input");
  return typeof value === "object" && value !== null && Object.values(value).some(namesInput);
}
