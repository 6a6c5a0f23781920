import { type DragEvent, type KeyboardEvent, type ReactNode, type SyntheticEvent, useState } from "react";
import { path } from "../api/address.js";
import { post } from "../api/client.js";
import { useAction, useApi } from "../api/hooks.js";
import { useMe } from "../api/session.js";
import type { AgentInfo, Leaderboard, StrategyName, Task } from "../api/types.js";
import { Select } from "../ui/filters.js";
import { Icon } from "../ui/icon.js";
import { navigate } from "../ui/router.js";
import { Problem } from "../ui/states.js";

const DRAFT = "agon.draft";
/** The longest task that the server takes, which is well within what a browser stores. */
const DRAFT_LENGTH = 1_000_000;

const STRATEGIES: Readonly<Record<StrategyName, string>> = {
  adaptive: "Adaptive: more while unsure",
  all: "All agents",
  top: "The top few",
  champion: "The champion",
};

export function AskForm(): ReactNode {
  // The text outlives a change of page, and being asked for a key.
  const [input, setInput] = useState(sessionStorage.getItem(DRAFT) ?? "");
  const [files, setFiles] = useState<readonly File[]>([]);
  const [isShort, setShort] = useState(false);
  const [options, setOptions] = useState({ domain: "", strategy: "", judge: "" });
  const [chosen, setChosen] = useState<readonly string[]>([]);
  const [isOver, setOver] = useState(false);
  const action = useAction();
  const { models } = useMe();
  const agents =
    useApi<{ agents: AgentInfo[] }>("/api/agents").data?.agents.filter(({ name }) => models.includes(name)) ?? [];
  const judges = useApi<{ judges: { name: string }[] }>("/api/judges").data?.judges ?? [];
  const known = useApi<Leaderboard>("/api/leaderboard").data?.domains ?? [];
  const domains = [...new Set([...known, ...agents.flatMap((agent) => agent.domains)])];

  function type(text: string): void {
    setInput(text);
    if (text.length <= DRAFT_LENGTH) sessionStorage.setItem(DRAFT, text);
  }
  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    void action.run(async () => {
      const given = Object.entries(options).filter(([, value]) => value.trim() !== "");
      const fields = {
        input,
        short: isShort,
        ...Object.fromEntries(given),
        ...(chosen.length > 0 && { agents: chosen }),
      };
      const { id } = await post<Task>("/api/tasks", files.length > 0 ? formOf(fields, files) : fields);
      sessionStorage.removeItem(DRAFT);
      navigate(path`/ask/${id}`);
    });
  }
  function onKeyDown(event: KeyboardEvent<HTMLTextAreaElement>): void {
    if (event.key === "Enter" && (event.metaKey || event.ctrlKey)) event.currentTarget.form?.requestSubmit();
  }
  function onDrag(event: DragEvent): void {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") setFiles([...files, ...event.dataTransfer.files]);
  }

  return (
    <form
      className={isOver ? "card stack ask chosen" : "card stack ask"}
      aria-label="Ask"
      onSubmit={submit}
      onDragOver={onDrag}
      onDragLeave={onDrag}
      onDrop={onDrag}
    >
      <textarea
        aria-label="Task"
        required
        rows={5}
        placeholder="Type a task, and drop any files here"
        value={input}
        onChange={(event) => type(event.target.value)}
        onKeyDown={onKeyDown}
      />
      {files.length > 0 && (
        <div className="row">
          {files.map((file, index) => (
            <button
              key={index}
              type="button"
              className="button slim"
              aria-label={`Remove ${file.name}`}
              onClick={() => setFiles(files.toSpliced(index, 1))}
            >
              {file.name}
              <Icon name="wrong" />
            </button>
          ))}
        </div>
      )}
      <div className="row spread">
        <div className="row">
          <label className="button">
            <Icon name="file" />
            Attach files
            <input
              className="unseen"
              type="file"
              multiple
              onChange={({ target }) => {
                setFiles([...files, ...(target.files ?? [])]);
                target.value = "";
              }}
            />
          </label>
          <label className="check">
            <input type="checkbox" checked={isShort} onChange={(event) => setShort(event.target.checked)} />
            Short answer, so that agents can vote
          </label>
        </div>
        <button type="submit" className="button primary" aria-busy={action.isBusy}>
          Ask the arena <kbd aria-hidden>Ctrl ↵</kbd>
        </button>
      </div>
      <Problem error={action.error} />
      <details>
        <summary>Domain, agents and judge</summary>
        <div className="stack">
          <div className="fields">
            <label className="field">
              Domain
              <input
                list="domains"
                placeholder="general"
                value={options.domain}
                onChange={(event) => setOptions({ ...options, domain: event.target.value })}
              />
            </label>
            <datalist id="domains">
              {domains.map((domain) => (
                <option key={domain} value={domain} />
              ))}
            </datalist>
            <Select
              label="Strategy"
              blank="Default"
              options={Object.entries(STRATEGIES)}
              value={options.strategy}
              onChange={(strategy) => setOptions({ ...options, strategy })}
            />
            <Select
              label="Judge"
              blank="Default"
              options={judges.map(({ name }) => name)}
              value={options.judge}
              onChange={(judge) => setOptions({ ...options, judge })}
            />
          </div>
          <fieldset className="row">
            <legend className="quiet small">Only these agents. With none ticked, the arena chooses.</legend>
            {agents.map(({ name, healthy }) => (
              <label key={name} className="check">
                <input
                  type="checkbox"
                  checked={chosen.includes(name)}
                  onChange={({ target }) =>
                    setChosen(target.checked ? [...chosen, name] : chosen.filter((each) => each !== name))
                  }
                />
                {name}
                {!healthy && " (unhealthy)"}
              </label>
            ))}
          </fieldset>
        </div>
      </details>
    </form>
  );
}

function formOf(fields: object, files: readonly File[]): FormData {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields))
    form.append(name, typeof value === "string" ? value : JSON.stringify(value));
  for (const file of files) form.append("file", file);
  return form;
}
