import type { ReactNode } from "react";
import { dollars, percent, plural, whole } from "../../charts/format.js";
import { type Query, withQuery } from "../api/address.js";
import { useApi } from "../api/hooks.js";
import type { Leaderboard, Standing } from "../api/types.js";
import { AgentLink } from "../ui/agent-link.js";
import { Filter } from "../ui/filters.js";
import { Badge, Card, Page, Tiles } from "../ui/layout.js";
import { addressWith, Link, useQuery } from "../ui/router.js";
import { Empty, Loaded } from "../ui/states.js";
import { Frontier, History, Matrix } from "./charts.js";
import { Standings } from "./standings.js";

const REFRESH_MS = 10_000;
const TOP = 10;

export function LeaderboardPage(): ReactNode {
  const { domain, run, all } = useQuery();
  const scope = { domain, run };
  const board = useApi<Leaderboard>(withQuery("/api/leaderboard", scope), () => REFRESH_MS);
  return (
    <Page
      title="Leaderboard"
      about={
        run ? (
          <>
            The ratings of the eval run {run}. <Link to="/">See the everyday ones</Link>.
          </>
        ) : (
          "Who wins, how surely, and at what price."
        )
      }
      actions={<Filter name="domain" label="Domain" blank="All domains" options={board.data?.domains ?? []} />}
    >
      <Loaded from={board}>
        {({ agents }) =>
          agents.length > 0 ? (
            <Board agents={agents} scope={scope} run={run} count={all ? agents.length : TOP} />
          ) : (
            <Empty title={domain ? `No contests in ${domain}` : "No contests yet"}>
              <Link to="/ask">Ask a task</Link>, and the agents that answer it will be rated here. To start from tasks
              with known answers, run <code>agon eval FOLDER --adopt</code>.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

function Board({
  agents,
  scope,
  run,
  count,
}: {
  readonly agents: readonly Standing[];
  readonly scope: Query;
  readonly run?: string;
  readonly count: number;
}): ReactNode {
  // The charts cost the server more than the table, so they are loaded again only when it has changed.
  const version = agents.map(({ contests, labelled }) => `${contests}/${labelled}`).join();
  const hasPrices = agents.some(({ costUsd }) => costUsd);
  const nameOf = ({ name, championOf, frontier }: Standing): ReactNode => (
    <div className="row names">
      <AgentLink name={name} run={run} />
      {championOf.length > 0 && (
        <Badge tone="accent">
          champion of {championOf.length > 2 ? plural(championOf.length, "domain") : championOf.join(", ")}
        </Badge>
      )}
      {frontier && hasPrices && <Badge tone="good">frontier</Badge>}
    </div>
  );
  return (
    <>
      <Glance agents={agents} />
      <Card
        title="Ratings"
        about="The upright line is the field's mean. Where intervals overlap, the order may yet change."
        actions={
          agents.length > TOP && (
            <Link className="button slim" to={addressWith({ all: count === TOP ? 1 : null })}>
              {count === TOP ? `Show all ${agents.length}` : `Show the top ${TOP}`}
            </Link>
          )
        }
      >
        <Standings
          label="Ratings"
          rows={agents.slice(0, count).map((agent, i) => ({ ...agent, place: i + 1 }))}
          keyOf={({ name }) => name}
          subject={{ heading: "Agent", cell: nameOf }}
        />
        <Notes agents={agents.slice(0, count)} />
      </Card>
      <div className="cards">
        <Frontier agents={agents} />
        <History scope={scope} version={version} names={agents.map(({ name }) => name)} />
        {agents.length > 1 && <Matrix scope={scope} version={version} count={count} />}
      </div>
    </>
  );
}

function Notes({ agents }: { readonly agents: readonly Standing[] }): ReactNode {
  const notes = [...new Set(agents.flatMap(({ note }) => note ?? []))];
  function subjectOf(note: string): string {
    const names = agents.filter((agent) => agent.note === note).map(({ name }) => name);
    return names.length === agents.length ? "All of these" : names.join(", ");
  }
  return (
    <div className="quiet small after">
      <p>Accuracy is over the contests that an agent was asked in, and second opinions go to the harder ones.</p>
      {notes.map((note) => (
        <p key={note}>
          {subjectOf(note)}: {note}.
        </p>
      ))}
    </div>
  );
}

function Glance({ agents }: { readonly agents: readonly Standing[] }): ReactNode {
  const [leader] = agents;
  if (!leader) return null;
  const total = (key: "contests" | "labelled"): number => agents.reduce((sum, agent) => sum + agent[key], 0);
  const ties = leader.tiedWith.length;
  return (
    <div className="glance">
      <Tiles
        tiles={[
          [
            "In the lead",
            leader.name,
            ties > 0 ? `level with ${plural(ties, "other")} so far` : `rated ${Math.round(leader.rating)}`,
          ],
          [
            "Its accuracy",
            percent(leader.accuracy),
            leader.costUsd ? `at ${dollars(leader.costUsd)} a contest` : `over ${plural(leader.labelled, "contest")}`,
          ],
          ["Submissions", whole(total("contests")), `from ${plural(agents.length, "agent")}`],
          [
            "With feedback",
            percent(total("contests") > 0 ? total("labelled") / total("contests") : null),
            plural(total("labelled"), "submission"),
          ],
        ]}
      />
    </div>
  );
}
