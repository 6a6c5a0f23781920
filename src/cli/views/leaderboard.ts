import type { Leaderboard } from "../../index.js";
import { dollars, duration, percent, table } from "../text.js";

export function leaderboardView({ agents, domain, domains }: Leaderboard): string {
  if (agents.length === 0) {
    if (domain !== null && domains.length > 0)
      return `No contests in "${domain}". There have been some in: ${domains.join(", ")}.`;
    return "No contests yet. Run agon ask, or see an eval's own leaderboard with --run.";
  }
  const rows = agents.map((agent, index) => [
    index + 1,
    agent.name,
    Math.round(agent.rating),
    `${Math.round(agent.low)} to ${Math.round(agent.high)}`,
    percent(agent.accuracy),
    agent.contests,
    dollars(agent.costUsd),
    duration(agent.durationMs),
    agent.championOf.join(", "),
  ]);
  const notes = [...new Set(agents.flatMap(({ note }) => note ?? []))].map((note) => {
    const names = agents.filter((agent) => agent.note === note).map(({ name }) => name);
    return `${names.slice(0, 4).join(", ")}${names.length > 4 ? ` and ${names.length - 4} more` : ""}: ${note}.`;
  });
  const headings = [
    ">#",
    "Agent",
    ">Rating",
    ">95% interval",
    ">Accuracy",
    ">Contests",
    ">Cost",
    ">Time",
    "Champion of",
  ];
  return [table(headings, rows), notes.join("\n")].filter(Boolean).join("\n\n");
}
