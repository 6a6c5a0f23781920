import type { Locator, Page } from "playwright-core";
import { test as always, expect } from "vitest";
import { hasBrowser } from "../support/browser.js";
import { until } from "../support/server.js";

export const test = always.skipIf(!hasBrowser);

export const PHONE = { viewport: { width: 360, height: 740 }, colorScheme: "dark" } as const;

export const shows = (where: Locator, text: string | RegExp) =>
  until(async () => expect(await where.innerText()).toMatch(text));

export const card = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
export const lane = (page: Page, name: string) => page.getByRole("article", { name, exact: true });
export const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();
export const open = (page: Page, name: string) => page.getByRole("link", { name, exact: true }).first().click();

export const overflowOf = (page: Page) => page.evaluate("document.documentElement.scrollWidth - innerWidth");

/** The leaderboard's headline figure by agent, best first. */
export async function ratings(page: Page) {
  const table = page.getByRole("table", { name: "Standings" });
  await table.waitFor();
  const figures = await table.locator("td b").allInnerTexts();
  return Object.fromEntries(
    (await table.getByRole("link").allInnerTexts()).map((name, i) => [name, Number.parseFloat(figures[i])]),
  );
}
