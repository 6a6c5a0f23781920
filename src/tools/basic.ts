import { z } from "zod";
import type { Tool } from "../core/tool.js";
import { calculate } from "./arithmetic.js";

export const calculator: Tool<{ expression: string }> = {
  name: "calculator",
  description:
    "Works out an arithmetic expression exactly, such as (2^64 - 1) / 3 or sqrt(2) * 1.5. Use it in place of mental arithmetic.",
  schema: z.object({ expression: z.string() }),
  execute: ({ expression }) => calculate(expression),
};

export const currentTime: Tool<{ time_zone?: string }> = {
  name: "current_time",
  description: "Gives today's date and the time now.",
  schema: z.object({ time_zone: z.string().optional().describe("Such as Europe/Paris. Default UTC.") }),
  execute({ time_zone: timeZone = "UTC" }) {
    const now = new Date();
    const local = new Intl.DateTimeFormat("en-GB", { dateStyle: "full", timeStyle: "long", timeZone }).format(now);
    return `${local} (${now.toISOString()})`;
  },
};
