import type { ReactNode } from "react";
import { costAxis, RATE } from "../../charts/axes.js";
import { duration, whole } from "../../charts/format.js";
import { frontierChart, heatMatrix, lineChart } from "../../charts/index.js";
import { type Query, withQuery } from "../api/address.js";
import { get } from "../api/client.js";
import { type Resource, useLoad } from "../api/hooks.js";
import type { HeadToHead, RatingPoint, Standing } from "../api/types.js";
import { Drawn } from "../ui/drawn.js";
import { Card } from "../ui/layout.js";
import { Link } from "../ui/router.js";
import { Empty, Loaded } from "../ui/states.js";

/** More lines than this would share colours. */
const MOST_LINES = 8;
const MOST_RIVALS = 30;

export function Frontier({ agents }: { readonly agents: readonly Standing[] }): ReactNode {
  const title = "Accuracy against cost";
  const graded = agents.filter(({ accuracy }) => accuracy !== null);
  const isPriced = graded.some(({ costUsd }) => costUsd);
  const points = graded.flatMap(({ name, accuracy, costUsd, durationMs }) => {
    const x = isPriced ? costUsd : durationMs;
    return x === null ? [] : [{ label: name, x, y: accuracy ?? 0 }];
  });
  if (!points.some(({ x }) => x > 0)) {
    return (
      <Card wide title={title}>
        {graded.length === 0 ? (
          <Empty title="No accuracy yet">
            It comes from feedback. Mark an answer right or wrong, or <Link to="/vote">vote</Link>.
          </Empty>
        ) : (
          <Empty title="No cost is known">
            Give these agents' models a price in <code>agon.yaml</code>, and their next contests will have one.
          </Empty>
        )}
      </Card>
    );
  }
  const x = isPriced ? costAxis("Cost a contest", points) : costAxis("Time a contest", points, duration);
  const about = [
    isPriced ? "Up and to the left is better." : "Prices are unknown or zero, so time stands for cost.",
    points.length < agents.length ? "Agents without feedback or a price are left out." : "",
  ];
  return (
    <Card title={title} about={about.join(" ")}>
      <Drawn tree={frontierChart({ title, points, x, y: RATE })} />
    </Card>
  );
}

interface Scoped {
  readonly scope: Query;
  /** When this changes, the chart is loaded again. */
  readonly version?: string;
}

function useChart<Data>(route: string, { scope, version }: Scoped): Resource<Data> {
  const address = withQuery(`/api/leaderboard/${route}`, scope);
  return useLoad(`${address} ${version}`, (signal) => get<Data>(address, signal));
}

/** `names` are best first. */
export function History({ names, ...scoped }: Scoped & { readonly names: readonly string[] }): ReactNode {
  const history = useChart<{ points: RatingPoint[] }>("history", scoped);
  const title = "Ratings over time";
  const seriesOf = (points: readonly RatingPoint[]) =>
    names.slice(0, MOST_LINES).map((name) => ({
      name,
      points: points.flatMap(({ contests, agents }) =>
        agents.filter((agent) => agent.name === name).map(({ rating }) => ({ x: contests, y: rating })),
      ),
    }));
  const x = {
    label: "Contests",
    format: (count: number) => (Number.isInteger(count) ? whole(count) : ""),
    include: [0],
  };
  return (
    <Card
      title={title}
      about={`${names.length > MOST_LINES ? `The ${MOST_LINES} best agents. ` : ""}The field's mean is 1000.`}
    >
      <Loaded from={history}>
        {({ points }) => <Drawn tree={lineChart({ title, series: seriesOf(points), x })} />}
      </Loaded>
    </Card>
  );
}

export function Matrix({ count, ...scoped }: Scoped & { readonly count: number }): ReactNode {
  const pairs = useChart<HeadToHead>("head-to-head", scoped);
  const title = "Head to head";
  function draw({ agents, wins }: HeadToHead): ReactNode {
    const shown = agents.slice(0, Math.min(count, MOST_RIVALS));
    const rows = shown.map((name, i) => ({
      label: `${i + 1}. ${name}`,
      cells: shown.map((_, j) => {
        const [won, lost] = [wins[i]?.[j] ?? 0, wins[j]?.[i] ?? 0];
        const value = won / (won + lost);
        return won + lost === 0 ? null : { value, text: `${Math.round(value * 100)}%`, note: `${won}–${lost}` };
      }),
    }));
    return <Drawn tree={heatMatrix({ title, columns: shown.map((_, i) => `vs ${i + 1}`), rows })} />;
  }
  return (
    <Card
      wide
      title={title}
      about="Of the contests in which only one of the two was right, the share that went to the row's agent."
    >
      <Loaded from={pairs}>{draw}</Loaded>
    </Card>
  );
}
