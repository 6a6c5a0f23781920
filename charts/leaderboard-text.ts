// What the leaderboard says of its figures, in the same words in the terminal and the dashboard.
import { dollars, plural, whole } from "./format.js";

interface Basis {
  readonly contests: number;
  readonly labelled: number;
  readonly judged: number;
  readonly agreed: number;
  readonly unverifiedDomains: readonly string[];
  readonly mostlyDisputes: boolean;
}

export const PROVISIONAL_TEXT =
  "Little evidence: too few contests count toward its figure to tell its place from luck.";

export const ALL_RETIRED_TEXT = "None of these agents is in the config, so all count as retired.";

const some = (names: readonly string[]): string =>
  `${names.slice(0, 4).join(", ")}${names.length > 4 ? ` and ${names.length - 4} more` : ""}`;

export function basisText(basis: Basis, isEstimated: boolean): string[] {
  const { contests, labelled, judged, agreed, unverifiedDomains, mostlyDisputes } = basis;
  const counts = `Of ${plural(contests, "contest")}: ${whole(labelled)} with a label, ${whole(judged)} with a judge's verdict, ${whole(agreed)} with mere agreement.`;
  if (!isEstimated)
    return [counts, "Nothing is verified, so ratings show who sides with the verdict, and not who is accurate."];
  const source = judged === 0 ? "labels" : labelled === 0 ? "judges' verdicts alone" : "labels and judges' verdicts";
  return [
    counts,
    `Accuracy is estimated for all tasks from ${source}, allowing for how hard each agent's own tasks were.`,
    mostlyDisputes ? "Mostly disputes were verified, so it leans on agreement for the other contests." : "",
    unverifiedDomains.length > 0 ? `It leaves out ${some(unverifiedDomains)}, where nothing is verified.` : "",
  ].filter(Boolean);
}

export function leaderText(board: {
  readonly leader: string | null;
  readonly agents: readonly { readonly estimatedAccuracy: number | null }[];
}): string {
  if (board.leader === null) return "No agent leads yet.";
  return board.agents[0]?.estimatedAccuracy === null
    ? `${board.leader} is most agreed with.`
    : `${board.leader} leads.`;
}

export function closeRaceText(race: {
  readonly agents: readonly string[];
  readonly gap: number;
  readonly tasks: number;
  readonly costUsd: number | null;
}): string {
  const { agents, gap, tasks, costUsd } = race;
  const [both, points] = [agents.join(" and "), `${Math.round(gap * 100)} points`];
  if (tasks === 0) return `${both} are level: a gap of ${points} would have shown by now.`;
  const cost = costUsd ? ` Their answers would cost about ${dollars(costUsd)}.` : "";
  return `${both} are too close to call. About ${plural(tasks, "more labelled task")}, each put to both, would show a gap of ${points}.${cost}`;
}

export function outagesText(unreachable: readonly { readonly name: string; readonly outages: number }[]): string {
  const each = unreachable.map(({ name, outages }) => `${name} (${plural(outages, "call")})`);
  return each.length > 0 ? `Nothing but outages so far: ${some(each)}.` : "";
}
