import type { ReactNode } from "react";
import { scaleOf } from "../../charts/axis.js";
import { dollars, duration, percent, whole } from "../../charts/format.js";
import { intervalBar } from "../../charts/index.js";
import type { Standing } from "../api/types.js";
import { Drawn } from "../ui/drawn.js";
import { type Column, Table } from "../ui/table.js";

const MEAN_RATING = 1000;

export const intervalOf = ({ low, high }: Standing): string => `${Math.round(low)} to ${Math.round(high)}`;

export type Placed = Standing & { readonly place: number };

interface Props<Row> {
  readonly label: string;
  readonly rows: readonly Row[];
  readonly subject: Column<Row>;
  readonly more?: readonly Column<Row>[];
  keyOf(row: Row): string;
}

/** Ratings on one scale: of all agents in a domain, or of one agent in each domain. */
export function Standings<Row extends Placed>({ subject, more = [], ...table }: Props<Row>): ReactNode {
  const { rows } = table;
  const scale = scaleOf([MEAN_RATING, ...rows.flatMap(({ low, high }) => [low, high])], {
    format: (rating) => rating.toFixed(0),
  });
  const figure = (heading: string, cell: (row: Row) => string, isKnown = true): Column<Row>[] =>
    isKnown ? [{ heading, className: "number figure", cell }] : [];
  const columns: Column<Row>[] = [
    { heading: "#", className: "rank", cell: ({ place }) => place },
    subject,
    {
      heading: "Rating",
      className: "number",
      cell: (row) => (
        <>
          <b>{Math.round(row.rating)}</b>
          <small>{intervalOf(row)}</small>
        </>
      ),
    },
    {
      heading: "95% interval",
      className: "drawing",
      cell: (row) => (
        <div className="chart chart-accent">
          <Drawn tree={intervalBar(scale, { ...row, value: row.rating }, MEAN_RATING)} />
        </div>
      ),
    },
    ...figure("Accuracy", ({ accuracy }) => percent(accuracy)),
    ...figure("Contests", ({ contests }) => whole(contests)),
    ...figure(
      "Cost",
      ({ costUsd }) => dollars(costUsd),
      rows.some(({ costUsd }) => costUsd !== null),
    ),
    ...figure(
      "Time",
      ({ durationMs }) => (durationMs ? duration(durationMs) : "-"),
      rows.some(({ durationMs }) => durationMs),
    ),
    ...more,
  ];
  return (
    <div className="standings">
      <Table {...table} columns={columns} />
    </div>
  );
}
