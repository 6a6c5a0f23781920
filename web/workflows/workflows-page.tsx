import type { FormEvent, ReactNode } from "react";
import { path, withQuery } from "../api/address.js";
import { useLoad } from "../api/hooks.js";
import { Badge, Card, Page } from "../ui/layout.js";
import { Link, navigate } from "../ui/router.js";
import { Empty, Loaded } from "../ui/states.js";
import { Table } from "../ui/table.js";
import { call, type Run, TONES, type WorkflowFile } from "./api.js";
import { asDefinition } from "./definition.js";

function create(event: FormEvent<HTMLFormElement>): void {
  event.preventDefault();
  navigate(path`/workflows/${String(new FormData(event.currentTarget).get("name"))}`);
}

/** A run goes by the name inside its file, and may be of a file that the service does not have. */
function RunLink({ run, files }: { readonly run: Run; readonly files: readonly WorkflowFile[] }): ReactNode {
  const file = files.find(({ name, definition }) => (asDefinition(definition)?.name ?? name) === run.workflow);
  if (!file) return run.workflow;
  return (
    <Link className="name" to={withQuery(path`/workflows/${file.name}`, { run: run.id })}>
      {run.workflow}
    </Link>
  );
}

export function WorkflowsPage(): ReactNode {
  const files = useLoad("files", (signal) => call<{ workflows: WorkflowFile[] }>("/api/workflows", undefined, signal));
  const runs = useLoad(
    "runs",
    (signal) => call<{ runs: Run[] }>("/api/workflow-runs", undefined, signal),
    () => 3000,
  );
  const form = (
    <form className="row" onSubmit={create}>
      <input
        name="name"
        aria-label="Name of a new workflow"
        placeholder="name"
        required
        pattern="[A-Za-z][\w\-]{0,63}"
        title="A letter, then letters, digits, _ or -"
      />
      <button type="submit" className="button primary">
        New workflow
      </button>
    </form>
  );
  return (
    <Page title="Workflows" about="Steps that are each a contest, with a reputation of their own." actions={form}>
      <Card title="Files">
        <Loaded from={files}>
          {({ workflows }) => (
            <Table
              label="Workflows"
              rows={workflows}
              keyOf={({ name }) => name}
              columns={[
                {
                  heading: "Workflow",
                  cell: ({ name }) => (
                    <Link className="name" to={path`/workflows/${name}`}>
                      {name}
                    </Link>
                  ),
                },
                {
                  heading: "Description",
                  className: "extra",
                  cell: ({ definition }) => String(asDefinition(definition)?.description ?? ""),
                },
                {
                  heading: "Nodes",
                  className: "number",
                  cell: ({ definition }) => asDefinition(definition)?.nodes.length,
                },
                {
                  heading: "State",
                  cell: ({ problem, bundled }) => (
                    <Badge tone={problem ? "bad" : "neutral"}>
                      {problem ? "has a mistake" : bundled ? "bundled" : "ready"}
                    </Badge>
                  ),
                },
              ]}
            />
          )}
        </Loaded>
      </Card>
      <Card title="Latest runs">
        <Loaded from={runs}>
          {({ runs: rows }) =>
            rows.length === 0 ? (
              <Empty title="No workflow has run yet">Open one, give it an input and press Run.</Empty>
            ) : (
              <Table
                label="Runs"
                rows={rows}
                keyOf={({ id }) => id}
                columns={[
                  {
                    heading: "Workflow",
                    cell: (run) => <RunLink run={run} files={files.data?.workflows ?? []} />,
                  },
                  { heading: "Input", cell: ({ input }) => input.slice(0, 100) },
                  { heading: "Status", cell: ({ status }) => <Badge tone={TONES[status]}>{status}</Badge> },
                ]}
              />
            )
          }
        </Loaded>
      </Card>
    </Page>
  );
}
