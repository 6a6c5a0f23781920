import type { Agent } from "../src/plugin.js";
import { pass, withDigits } from "./lib/english.js";

const DAY_MS = 86_400_000;
const SHIFT = /(\d+) (day|week|month|year)s? (after|from|later|before|earlier|ago)/i;

/** The dates that name a day and a month, at midnight UTC. One without a year takes that of another. */
async function datesIn(text: string): Promise<Date[]> {
  const { strict } = await import("chrono-node/en");
  const found = strict
    .parse(text.replace(new RegExp(SHIFT, "gi"), ""))
    .flatMap(({ start, end }) => (end ? [start, end] : [start]))
    .filter((date) => date.isCertain("day") && date.isCertain("month"));
  const year = found.find((date) => date.isCertain("year"))?.get("year");
  return found.map((date) => {
    const own = date.isCertain("year") || !year ? date.get("year") : year;
    return new Date(Date.UTC(own ?? 0, (date.get("month") ?? 1) - 1, date.get("day") ?? 1));
  });
}

/** Adding months keeps the day of the month, or takes the month's last day where it has no such day. */
function shift(date: Date, amount: number, unit: string): Date {
  if (unit === "day" || unit === "week") return new Date(date.getTime() + amount * (unit === "week" ? 7 : 1) * DAY_MS);
  const month = date.getUTCMonth() + amount * (unit === "year" ? 12 : 1);
  const lastDay = new Date(Date.UTC(date.getUTCFullYear(), month + 1, 0)).getUTCDate();
  return new Date(Date.UTC(date.getUTCFullYear(), month, Math.min(date.getUTCDate(), lastDay)));
}

function between(first: Date, second: Date, unit: string): number {
  const [from, to] = first <= second ? [first, second] : [second, first];
  const days = (to.getTime() - from.getTime()) / DAY_MS;
  const months =
    12 * (to.getUTCFullYear() - from.getUTCFullYear()) +
    to.getUTCMonth() -
    from.getUTCMonth() -
    Number(to.getUTCDate() < from.getUTCDate());
  return Math.floor({ hour: days * 24, week: days / 7, month: months, year: months / 12 }[unit] ?? days);
}

function solve(text: string, [first, second]: readonly Date[]): string | undefined {
  if (!first) return undefined;
  const span = /how old/i.test(text)
    ? "year"
    : /how many (?:full |whole |complete )?(hour|day|night|week|month|year)s/i.exec(text)?.[1];
  if (span)
    return (
      second &&
      String(between(first, second, span.toLowerCase()) + Number(/inclusive|including both|counting both/i.test(text)))
    );

  const [, amount, unit, direction = ""] = SHIFT.exec(text) ?? [];
  const date = unit
    ? shift(first, Number(amount) * (/before|earlier|ago/i.test(direction) ? -1 : 1), unit.toLowerCase())
    : first;
  if (Number.isNaN(date.getTime())) return undefined;
  if (/day of the week|weekday/i.test(text)) return date.toLocaleDateString("en", { weekday: "long", timeZone: "UTC" });
  if (/day of the year/i.test(text))
    return String(between(new Date(Date.UTC(date.getUTCFullYear(), 0, 0)), date, "day"));
  return unit ? date.toISOString().slice(0, 10) : undefined;
}

export default {
  name: "calendar",
  description: "Dates: the time between two, a date some time away, and the day of the week.",
  capabilities: ["dates"],
  async processTask({ input }) {
    const text = withDigits(input);
    const output = /\d/.test(text) ? solve(text, await datesIn(text)) : undefined;
    return output === undefined
      ? pass("The task asks nothing that dates in it can answer.")
      : { outcome: "success", output };
  },
} satisfies Agent;
