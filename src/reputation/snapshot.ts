// The state as text. The tables of who beat whom grow with the square of the agents, so each of their rows is a line
// of its own, and the work can pause between them. The first line has all the rest.
import type { Pausable } from "../core/pacing.js";
import { MODEL_VERSION, type State } from "./state.js";

type Cell = [loser: string, together: number, apart: number, contests: number, labelled: number];
type Row = [domain: string, winner: string, cells: Cell[]];

export function* serialize(state: State): Pausable<string> {
  const rows: string[] = [];
  for (const [domain, { beat }] of state.domains) {
    for (const [winner, beaten] of beat) {
      const cells = [...beaten].map(([loser, w]): Cell => [loser, w.together, w.apart, w.contests, w.labelled]);
      rows.push(JSON.stringify([domain, winner, cells] satisfies Row));
      yield;
    }
  }
  const domains = new Map([...state.domains].map(([name, domain]) => [name, { ...domain, beat: new Map() }]));
  const rest = { version: MODEL_VERSION, rows: rows.length, state: { ...state, domains } };
  const first = JSON.stringify(rest, (_key, value: unknown) => (value instanceof Map ? { $map: [...value] } : value));
  yield;
  return [first, ...rows].join("\n");
}

/** Undefined for a snapshot that is damaged or from another version of the model. */
export function* deserialize(text: string): Pausable<State | undefined> {
  const [first = "", ...rows] = text.split("\n");
  yield;
  try {
    const saved = JSON.parse(first, (_key, value: { $map?: [string, unknown][] } | null) =>
      value?.$map ? new Map(value.$map) : value,
    ) as { version: number; rows: number; state: State };
    if (saved.version !== MODEL_VERSION || saved.rows !== rows.length) return undefined;
    for (const row of rows) {
      yield;
      const [domain, winner, cells] = JSON.parse(row) as Row;
      const beaten = new Map(
        cells.map(([loser, together, apart, contests, labelled]) => [loser, { together, apart, contests, labelled }]),
      );
      saved.state.domains.get(domain)?.beat.set(winner, beaten);
    }
    return saved.state;
  } catch {
    return undefined;
  }
}
