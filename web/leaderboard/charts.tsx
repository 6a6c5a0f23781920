import type { ReactNode } from "react";
import { costAxis, RATE } from "../../charts/axes.js";
import { duration, plural, whole } from "../../charts/format.js";
import { frontierChart, heatMatrix, lineChart } from "../../charts/index.js";
import { type Query, withQuery } from "../api/address.js";
import { get } from "../api/client.js";
import { type Resource, useLoad } from "../api/hooks.js";
import type { HeadToHead, RatingPoint, Standing } from "../api/types.js";
import { Drawn } from "../ui/drawn.js";
import { Card } from "../ui/layout.js";
import { Link } from "../ui/router.js";
import { Empty, Loaded } from "../ui/states.js";
import { hasEstimates } from "./standings.js";

/** More lines than this would share colours. */
const MOST_LINES = 8;
const MOST_RIVALS = 30;

export function Frontier({ agents }: { readonly agents: readonly Standing[] }): ReactNode {
  const title = "Accuracy against cost";
  const graded = agents.filter(({ estimatedAccuracy }) => estimatedAccuracy !== null);
  const isPriced = graded.some(({ costUsd }) => costUsd);
  const points = graded.flatMap(({ name, estimatedAccuracy, costUsd, durationMs }) => {
    const x = isPriced ? costUsd : durationMs;
    return x === null ? [] : [{ label: name, x, y: estimatedAccuracy ?? 0 }];
  });
  if (!points.some(({ x }) => x > 0)) {
    return (
      <Card wide title={title}>
        {graded.length === 0 ? (
          <Empty title="No accuracy yet">
            It comes from labels and judges. Mark an answer right or wrong, or <Link to="/vote">vote</Link>.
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
    "Accuracy is the estimate for all tasks.",
    isPriced ? "Up and to the left is better." : "Prices are unknown or zero, so time stands for cost.",
    points.length < agents.length ? "Agents without an estimate or a price are left out." : "",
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

/** `agents` are best first. */
export function History({ agents: shown, ...scoped }: Scoped & { readonly agents: readonly Standing[] }): ReactNode {
  const history = useChart<{ points: RatingPoint[] }>("history", scoped);
  const isEstimated = hasEstimates(shown);
  const title = isEstimated ? "Estimates over time" : "Ratings over time";
  const basis = isEstimated
    ? "Accuracy on all tasks, as it was estimated then."
    : "They rest on agreement. The field's mean is 1000.";
  const seriesOf = (points: readonly RatingPoint[]) =>
    shown.slice(0, MOST_LINES).map(({ name }) => ({
      name,
      points: points.flatMap(({ contests, agents }) =>
        agents.flatMap((agent) => {
          const y = isEstimated ? agent.estimatedAccuracy : agent.rating;
          return agent.name === name && y !== null ? { x: contests, y } : [];
        }),
      ),
    }));
  const x = {
    label: "Contests",
    format: (count: number) => (Number.isInteger(count) ? whole(count) : ""),
    include: [0],
  };
  return (
    <Card title={title} about={`${shown.length > MOST_LINES ? `The ${MOST_LINES} best agents. ` : ""}${basis}`}>
      <Loaded from={history}>
        {({ points }) => (
          <Drawn tree={lineChart({ title, series: seriesOf(points), x, ...(isEstimated && { y: RATE }) })} />
        )}
      </Loaded>
    </Card>
  );
}

function captionOf({ basis: { labelled, judged, agreed } }: HeadToHead): string {
  const share = "the share that went to the row's agent. Pairs meet mostly on hard tasks.";
  if (labelled > 0)
    return `From ${plural(labelled, "label")}. Of the contests in which only one of the two was right, ${share}`;
  const counts = `No labels: ${whole(judged)} judged, and ${whole(agreed)} by mere agreement, which can be a shared mistake.`;
  return `${counts} Of the contests in which the verdict sided with only one of the two, ${share}`;
}

export function Matrix({ count, ...scoped }: Scoped & { readonly count: number }): ReactNode {
  const pairs = useChart<HeadToHead>("head-to-head", scoped);
  const title = "Head to head";
  function draw({ agents, basis, ...all }: HeadToHead): ReactNode {
    const wins = basis.labelled > 0 ? all.labelledWins : all.wins;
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
    <Card wide title={title} about={pairs.data && captionOf(pairs.data)}>
      <Loaded from={pairs}>{draw}</Loaded>
    </Card>
  );
}
