import type { BattleStanding, Leaderboard, Standing } from "../../index.js";
import type { Rating } from "../../reputation/bradley-terry.js";
import { csv } from "../csv.js";
import { dollars, duration, percent, table } from "../text.js";

const RATING_HEADINGS = [">#", "Agent", ">Rating", ">95% interval", "Level with"];
const CSV_HEADINGS = ["rank", "name", "rating", "low", "high", "level_with"];

/** The places of those that it cannot be told apart from, such as `#1-3 #5`. */
function levelWith({ name, tiedWith }: Rating, agents: readonly Rating[]): string {
  const tied = new Set(tiedWith);
  const runs: [first: number, last: number][] = [];
  agents.forEach((other, index) => {
    if (other.name === name || !tied.has(other.name)) return;
    const run = runs.at(-1);
    if (run?.[1] === index) run[1] = index + 1;
    else runs.push([index + 1, index + 1]);
  });
  return runs.map(([first, last]) => (first === last ? `#${first}` : `#${first}-${last}`)).join(" ");
}

function ratingCells(agent: Rating, index: number, agents: readonly Rating[]): (string | number)[] {
  const { name, rating, low, high } = agent;
  return [index + 1, name, Math.round(rating), `${Math.round(low)} to ${Math.round(high)}`, levelWith(agent, agents)];
}

function notesOn(agents: readonly Rating[]): string[] {
  const notes = [...new Set(agents.flatMap(({ note }) => note ?? []))].map((note) => {
    const names = agents.filter((agent) => agent.note === note).map(({ name }) => name);
    return `${names.slice(0, 4).join(", ")}${names.length > 4 ? ` and ${names.length - 4} more` : ""}: ${note}.`;
  });
  const hasTies = agents.some(({ tiedWith }) => tiedWith.length > 0);
  return [...(hasTies ? ["Level with: the agents that it cannot yet be told apart from."] : []), ...notes];
}

export function leaderboardView({ agents, domain, domains }: Leaderboard): string {
  if (agents.length === 0) {
    if (domain !== null && domains.length > 0)
      return `No contests in "${domain}". There have been some in: ${domains.join(", ")}.`;
    return "No contests yet. Run agon ask, or see an eval's own leaderboard with --run.";
  }
  // Where nothing costs anything, the frontier is only the most accurate agent.
  const marked = (agent: Standing): boolean => agent.frontier && agents.some(({ costUsd }) => costUsd);
  const rows = agents.map((agent, index) => [
    ...ratingCells(agent, index, agents),
    percent(agent.accuracy),
    agent.contests,
    `${marked(agent) ? "* " : ""}${dollars(agent.costUsd)}`,
    duration(agent.durationMs),
    agent.championOf.join(", "),
  ]);
  const frontier = agents.some(marked) ? ["* On the frontier: no other agent is both as accurate and as cheap."] : [];
  const headings = [...RATING_HEADINGS, ">Accuracy", ">Contests", ">Cost", ">Time", "Champion of"];
  return [table(headings, rows), [...frontier, ...notesOn(agents)].join("\n")].filter(Boolean).join("\n\n");
}

export function battlesView(agents: readonly BattleStanding[]): string {
  const rows = agents.map((agent, i) => [...ratingCells(agent, i, agents), agent.contests, agent.wins, agent.ties]);
  const headings = [...RATING_HEADINGS, ">Contests", ">Wins", ">Ties"];
  return [table(headings, rows), notesOn(agents).join("\n")].filter(Boolean).join("\n\n");
}

function csvCells(agent: Rating, index: number, agents: readonly Rating[]): (string | number)[] {
  const figures = [agent.rating, agent.low, agent.high].map((figure) => Number(figure.toFixed(1)));
  return [index + 1, agent.name, ...figures, levelWith(agent, agents)];
}

export function leaderboardCsv({ agents }: Leaderboard): string {
  const rows = agents.map((agent, i) => {
    const { accuracy, labelled, contests, costUsd, durationMs, frontier, note } = agent;
    return [...csvCells(agent, i, agents), accuracy, labelled, contests, costUsd, durationMs, frontier, note];
  });
  return csv(
    [...CSV_HEADINGS, "accuracy", "labelled", "contests", "cost_usd", "duration_ms", "frontier", "note"],
    rows,
  );
}

export function battlesCsv(agents: readonly BattleStanding[]): string {
  const rows = agents.map((agent, i) => [
    ...csvCells(agent, i, agents),
    agent.contests,
    agent.wins,
    agent.ties,
    agent.note,
  ]);
  return csv([...CSV_HEADINGS, "contests", "wins", "ties", "note"], rows);
}
