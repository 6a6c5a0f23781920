import type { ReactNode } from "react";
import { dollars, duration, percent, plural, whole } from "../../charts/format.js";
import { withQuery } from "../api/address.js";
import { get } from "../api/client.js";
import { useApi, useLoad } from "../api/hooks.js";
import type { AgentInfo, Leaderboard } from "../api/types.js";
import { TaskList, useTasks } from "../tasks/task-list.js";
import { Badge, Card, Page, Tiles } from "../ui/layout.js";
import { Link, type Params, useQuery } from "../ui/router.js";
import { Empty, Loaded } from "../ui/states.js";
import { History } from "./charts.js";
import { intervalOf, type Placed, Standings } from "./standings.js";

/** Each domain takes a request. */
const MOST_DOMAINS = 24;

interface Subject {
  readonly name: string;
  readonly run?: string;
}

function placeIn({ agents }: Leaderboard, name: string): Placed | undefined {
  const index = agents.findIndex((agent) => agent.name === name);
  const standing = agents[index];
  return standing && { ...standing, place: index + 1 };
}

export function AgentPage({ name = "" }: Params): ReactNode {
  const { run } = useQuery();
  const board = useApi<Leaderboard>(withQuery("/api/leaderboard", { run }));
  const listed = useApi<{ agents: AgentInfo[] }>("/api/agents").data?.agents;
  const info = listed?.find((agent) => agent.name === name);
  const about = info ? (
    <>
      {info.description && `${info.description} `}
      Takes {info.domains.length > 0 ? info.domains.join(", ") : "every domain"}.
      {info.models.length > 0 && ` Calls ${info.models.join(", ")}.`}
    </>
  ) : (
    listed && "This server has no agent of this name, so it cannot be asked here."
  );
  return (
    <Page
      title={name}
      about={about}
      back={["Leaderboard", withQuery("/", { run })]}
      actions={info && <Badge tone={info.healthy ? "good" : "bad"}>{info.healthy ? "healthy" : "unhealthy"}</Badge>}
    >
      {info?.problem && <p className="notice warn">It is not being asked: {info.problem}</p>}
      <Loaded from={board}>
        {(all) => {
          const standing = placeIn(all, name);
          if (!standing)
            return (
              <Empty title="No contests yet">
                It gets a rating once it has answered. <Link to="/ask">Ask a task</Link>.
              </Empty>
            );
          const { rating, place, accuracy, labelled, costUsd, durationMs, failures, contests } = standing;
          return (
            <>
              <Tiles
                tiles={[
                  [`Rating, #${place} of ${all.agents.length}`, rating.toFixed(0), intervalOf(standing)],
                  ["Accuracy", percent(accuracy), `over ${plural(labelled, "contest")}`],
                  ["Cost", dollars(costUsd), "the mean of a contest"],
                  ["Latency", durationMs ? duration(durationMs) : "unknown", "the mean of a contest"],
                  ["Failures", whole(failures), `in ${plural(contests, "contest")}`],
                ]}
              />
              <Domains name={name} run={run} domains={[...new Set([...standing.championOf, ...all.domains])]} />
              <History scope={{ run }} names={[name]} />
            </>
          );
        }}
      </Loaded>
      <Recent name={name} run={run} />
    </Page>
  );
}

function Domains({ name, run, domains }: Subject & { readonly domains: readonly string[] }): ReactNode {
  const rows = useLoad(JSON.stringify([name, run, domains]), async (signal) => {
    const each = domains.slice(0, MOST_DOMAINS).map(async (domain) => {
      const placed = placeIn(await get(withQuery("/api/leaderboard", { domain, run }), signal), name);
      return placed ? [{ ...placed, domain }] : [];
    });
    return (await Promise.all(each)).flat();
  });
  const rest =
    domains.length > MOST_DOMAINS
      ? ` These are from the first ${MOST_DOMAINS} of ${domains.length}: the leaderboard's filter has the rest.`
      : "";
  return (
    <Card title="Domains" about={`Its place and rating in each.${rest}`}>
      <Loaded from={rows}>
        {(found) => (
          <Standings
            label="Domains"
            rows={found}
            keyOf={({ domain }) => domain}
            subject={{
              heading: "Domain",
              cell: ({ domain, championOf }) => (
                <div className="row names">
                  <Link className="name" to={withQuery("/", { domain, run })}>
                    {domain}
                  </Link>
                  {championOf.length > 0 && <Badge tone="accent">champion</Badge>}
                </div>
              ),
            }}
            more={[{ heading: "Failures", className: "number figure", cell: ({ failures }) => whole(failures) }]}
          />
        )}
      </Loaded>
    </Card>
  );
}

function Recent({ name, run }: Subject): ReactNode {
  const recent = useTasks({ agent: name, run, limit: 8 });
  return (
    recent.data?.tasks.length !== 0 && (
      <Card
        title="Recent contests"
        actions={
          <Link className="button slim" to={withQuery("/tasks", { agent: name, run })}>
            See all
          </Link>
        }
      >
        <Loaded from={recent}>{({ tasks }) => <TaskList tasks={tasks} agent={name} />}</Loaded>
      </Card>
    )
  );
}
