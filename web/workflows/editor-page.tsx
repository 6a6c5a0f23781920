import "@xyflow/react/dist/style.css";
import "./editor.css";
import { ReactFlowProvider } from "@xyflow/react";
import { type ReactNode, useEffect, useState } from "react";
import { path } from "../api/address.js";
import { useAction, useApi, useLoad } from "../api/hooks.js";
import { useMe } from "../api/session.js";
import { Badge, Card, Page } from "../ui/layout.js";
import { type Params, useQuery } from "../ui/router.js";
import { Empty, Loaded, Problem } from "../ui/states.js";
import { call, type Draft, type Run, type WorkflowFile } from "./api.js";
import { Canvas } from "./canvas.js";
import { asDefinition, type Definition } from "./definition.js";
import { RunPanel } from "./run-panel.js";
import { Settings } from "./settings.js";

export default function EditorPage({ name = "" }: Params): ReactNode {
  const file = useLoad(name, async (signal): Promise<WorkflowFile> => {
    const { workflows } = await call<{ workflows: WorkflowFile[] }>("/api/workflows", undefined, signal);
    const blank = { name, version: null, bundled: false, source: "", definition: { name, nodes: [] }, problem: null };
    return workflows.find((each) => each.name === name) ?? blank;
  });
  return <Loaded from={file}>{(opened) => <Editor key={`${opened.name} ${opened.version}`} opened={opened} />}</Loaded>;
}

function Editor({ opened }: { readonly opened: WorkflowFile }): ReactNode {
  const { name } = opened;
  const [saved, setSaved] = useState(opened);
  const [definition, setDefinition] = useState(asDefinition(opened.definition));
  const [selected, setSelected] = useState<string>();
  const agents = useApi<{ agents: { name: string }[] }>("/api/agents").data?.agents.map((agent) => agent.name) ?? [];
  const saving = useAction();
  const maySave = useMe().role === "admin";

  // The server writes each edit into the saved text, which keeps its comments and prose, and checks the result.
  const write = (given: Definition | undefined, signal?: AbortSignal): Promise<Draft> =>
    call(path`/api/workflows/${name}/draft`, { source: saved.source, definition: given }, signal);
  const draft = useLoad(JSON.stringify([saved.version, definition]), (signal) => write(definition, signal));
  const { source, problem } = draft.data ?? saved;
  const isDirty = saved.version === null || source !== saved.source;
  useEffect(() => {
    const warn = (event: Event): void => (isDirty ? event.preventDefault() : undefined);
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [isDirty]);

  const runId = useQuery().run;
  const run = useLoad(
    runId ?? "",
    async (signal) => (runId ? call<Run>(path`/api/workflow-runs/${runId}`, undefined, signal) : null),
    (latest) => (latest?.status === "running" ? 300 : undefined),
  );

  const save = (): Promise<void> =>
    saving.run(async () => {
      const body = { source: (await write(definition)).source, version: saved.version };
      setSaved(await call<WorkflowFile>(path`/api/workflows/${name}/save`, body));
    });
  const actions = (
    <>
      <Badge tone={isDirty ? "warn" : "neutral"}>{isDirty ? "not saved" : "saved"}</Badge>
      <button
        type="button"
        className="button primary"
        disabled={!maySave || !isDirty || problem !== null}
        aria-busy={saving.isBusy}
        onClick={save}
      >
        Save
      </button>
    </>
  );
  const about = !maySave
    ? "Saving takes an admin's key."
    : saved.bundled
      ? "This workflow is bundled. Saving writes a copy of your own."
      : undefined;
  return (
    <Page title={name} about={about} back={["Workflows", "/workflows"]} actions={actions}>
      <Problem error={saving.error ?? draft.error} />
      <div className="workflow">
        {definition ? (
          <ReactFlowProvider>
            <Canvas
              {...{ definition, selected, agents }}
              run={run.data ?? undefined}
              faulty={problem?.node}
              onChange={setDefinition}
              onSelect={setSelected}
            />
          </ReactFlowProvider>
        ) : (
          <Empty title="This file cannot be drawn">Mend it in a text editor, then open it again.</Empty>
        )}
        <Card title={`${name}.workflow.md`}>
          <p role="status" className={problem ? "notice bad" : "quiet"}>
            {problem ? `${problem.line ? `Line ${problem.line}: ` : ""}${problem.message}` : "No mistakes."}
          </p>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it */}
          <pre className="workflow-source" tabIndex={0}>
            {source}
          </pre>
        </Card>
        {definition && (
          <Settings {...{ definition, selected, agents }} onChange={setDefinition} onSelect={setSelected} />
        )}
        <RunPanel name={name} run={run} selected={selected} isReady={!isDirty && problem === null} />
      </div>
    </Page>
  );
}
