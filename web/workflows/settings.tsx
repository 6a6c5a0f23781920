import { type ReactNode, useId, useState } from "react";
import { Card } from "../ui/layout.js";
import type { Editing } from "./canvas.js";
import { changed, type Kind, kindOf, needsOf, renamed, withNeeds, withNode, withoutNodes } from "./definition.js";

/** `json` is for a value that is not text, and a list of strings is a choice. */
type Form = "line" | "text" | "number" | "flag" | "json" | readonly string[];
type Fields = readonly (readonly [key: string, label: string, form: Form])[];

const ASKING: Fields = [
  ["input", "Input", "text"],
  ["domain", "Domain", "line"],
  ["short", "Short answer", "flag"],
];
const CONTEST: Fields = [
  ...ASKING,
  ["agents", "Only these agents", "line"],
  ["judge", "Judge", "line"],
  ["strategy", "Strategy", ["", "adaptive", "all", "top", "champion"]],
];
const FORKING: Fields = [["for_each", "For each item of", "line"]];
const CONDITION: Fields = [
  ["value", "Value", "line"],
  ["equals", "Equals", "line"],
  ["contains", "Contains", "line"],
  ["matches", "Matches", "line"],
  ["above", "Above", "number"],
  ["below", "Below", "number"],
  ["ask", "Question for a model", "line"],
  ["model", "Model", "line"],
  ["empty", "Is empty", "flag"],
  ["not", "Reverse the result", "flag"],
];
const EVERY_NODE: Fields = [
  ["retries", "Retries", "number"],
  ["timeout_ms", "Time limit (ms)", "number"],
  ["background", "In the background", "flag"],
];
const WORKFLOW: Fields = [
  ["description", "Description", "line"],
  ["output", "Output", "text"],
];
/** Without one of these a node would be of another kind. */
const KEPT_WHEN_EMPTY = ["agent", "tool", "transform", "fail"];

const fieldsOf = (kind: Kind, agents: readonly string[]): Fields =>
  (
    ({
      contest: [...CONTEST, ...FORKING],
      fork: [...FORKING, ...CONTEST],
      agent: [["agent", "Agent", agents], ...ASKING, ...FORKING],
      tool: [["tool", "Tool", "line"], ["args", "Arguments, as JSON", "json"], ...FORKING],
      transform: [["transform", "Template", "text"], ...FORKING],
      condition: [],
      merge: [["merge", "Merge as", ["text", "list", "object", "first"]]],
      fail: [["fail", "Reason", "text"]],
    }) satisfies Record<Kind, Fields>
  )[kind];

export function Settings({ definition, selected, agents, onChange, onSelect }: Editing): ReactNode {
  const node = definition.nodes.find(({ id }) => id === selected);
  if (!node) {
    return (
      <Card
        title="Settings"
        about="Select a node to edit it. Drag from one node's bottom edge to another's top to connect them."
      >
        <Inputs fields={WORKFLOW} values={definition} onChange={(changes) => onChange(changed(definition, changes))} />
      </Card>
    );
  }
  const { id } = node;
  const kind = kindOf(node);
  // Not the id: renaming must not take the focus from the next field.
  const place = `${definition.nodes.indexOf(node)} of ${definition.nodes.length}`;
  const others = definition.nodes.filter((other) => other !== node);
  const set = (changes: object): void => onChange(withNode(definition, id, changes));
  const conditions = others.filter((other) => kindOf(other) === "condition").map((other) => other.id);
  const otherwise: Fields = conditions.length > 0 ? [["else", "Only if this does not hold", ["", ...conditions]]] : [];

  function rename(input: HTMLInputElement): void {
    const to = input.value.trim();
    const isFree =
      /^[A-Za-z][\w-]*$/.test(to) && !["input", "item", "index", ...others.map((other) => other.id)].includes(to);
    input.setCustomValidity(isFree ? "" : "Use a letter, then letters, digits, _ or -, and a name that is not taken.");
    if (!input.reportValidity() || to === id) return;
    onChange(renamed(definition, id, to));
    onSelect(to);
  }
  const remove = (
    <button type="button" className="button slim" onClick={() => onChange(withoutNodes(definition, [id]))}>
      Delete
    </button>
  );
  return (
    <Card
      title="Settings"
      about={`${id}: ${kind}. A template can use {{input}}${needsOf(node)
        .map((need) => `, {{${need}}}`)
        .join("")}.`}
      actions={remove}
    >
      <div className="workflow-fields">
        <label className="field">
          Id
          <input
            key={place}
            defaultValue={id}
            onBlur={({ target }) => rename(target)}
            onKeyDown={({ key, currentTarget }) => key === "Enter" && rename(currentTarget)}
          />
        </label>
      </div>
      {kind === "condition" && (
        <Inputs
          key={`if ${place}`}
          fields={CONDITION}
          values={Object(node.if)}
          onChange={(changes) => set({ if: changed(Object(node.if), changes) })}
        />
      )}
      <Inputs
        key={place}
        fields={[...fieldsOf(kind, agents), ...otherwise, ...EVERY_NODE]}
        values={node}
        onChange={set}
      />
      {others.length > 0 && (
        <fieldset className="row workflow-needs">
          <legend>Needs</legend>
          {others.map((other) => (
            <label key={other.id} className="check">
              <input
                type="checkbox"
                checked={needsOf(node).includes(other.id)}
                onChange={({ target }) =>
                  onChange(
                    withNeeds(
                      definition,
                      id,
                      target.checked ? [...needsOf(node), other.id] : needsOf(node).filter((need) => need !== other.id),
                    ),
                  )
                }
              />
              {other.id}
            </label>
          ))}
        </fieldset>
      )}
    </Card>
  );
}

interface InputsProps {
  readonly fields: Fields;
  readonly values: { readonly [key: string]: unknown };
  onChange(changes: object): void;
}

function Inputs({ fields, values, onChange }: InputsProps): ReactNode {
  return (
    <div className="workflow-fields">
      {fields.map(([key, label, form]) => (
        <Input
          key={key}
          {...{ label, form }}
          value={values[key]}
          onChange={(value) => onChange({ [key]: value === "" && !KEPT_WHEN_EMPTY.includes(key) ? undefined : value })}
        />
      ))}
    </div>
  );
}

function Input({
  label,
  form,
  value,
  onChange,
}: {
  label: string;
  form: Form;
  value: unknown;
  onChange(value: unknown): void;
}): ReactNode {
  const id = useId();
  const [json, setJson] = useState({ text: JSON.stringify(value ?? {}, null, 2), isValid: true });
  const text = Array.isArray(value) ? value.join(", ") : String(value ?? "");
  function readJson(typed: string): void {
    try {
      onChange(JSON.parse(typed));
      setJson({ text: typed, isValid: true });
    } catch {
      setJson({ text: typed, isValid: false });
    }
  }
  if (form === "flag") {
    return (
      <label className="check">
        <input
          type="checkbox"
          checked={value === true}
          onChange={({ target }) => onChange(target.checked || undefined)}
        />
        {label}
      </label>
    );
  }
  return (
    <div className={form === "text" || form === "json" ? "field whole" : "field"}>
      <label htmlFor={id}>{json.isValid ? label : `${label}: not valid yet, so not applied`}</label>
      {typeof form !== "string" && (
        <select id={id} value={text} onChange={({ target }) => onChange(target.value)}>
          {[...new Set([...form, text])].map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      )}
      {form === "line" && <input id={id} value={text} onChange={({ target }) => onChange(target.value)} />}
      {form === "number" && (
        <input
          id={id}
          type="number"
          step="any"
          defaultValue={text}
          onChange={({ target }) => onChange(target.value && target.valueAsNumber)}
        />
      )}
      {form === "text" && <textarea id={id} rows={3} value={text} onChange={({ target }) => onChange(target.value)} />}
      {form === "json" && (
        <textarea
          id={id}
          rows={4}
          value={json.text}
          aria-invalid={!json.isValid}
          onChange={({ target }) => readJson(target.value)}
        />
      )}
    </div>
  );
}
