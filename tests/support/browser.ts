import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterAll, onTestFinished } from "vitest";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .concat(chromium.executablePath())
  .find((path) => existsSync(path));

export const hasBrowser = executablePath !== undefined;
if (!hasBrowser)
  console.warn(
    "Skipping the browser tests. To run them, put chromium on PATH or run: npx playwright-core install chromium",
  );

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** Opens a URL in a real browser, which a test file shares. `problems` gathers script errors and console errors. */
export async function visit(url: string, options: BrowserContextOptions = {}) {
  browser ??= chromium.launch({ executablePath });
  const page = await (await browser).newPage(options);
  onTestFinished(() => page.close());
  page.setDefaultTimeout(30_000);
  const problems: string[] = [];
  const requests: string[] = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, problems, requests };
}

/** The page's serious and critical accessibility violations. */
export async function violations(page: Page) {
  await page.locator(".loading, .stack[aria-busy=true]").first().waitFor({ state: "detached" });
  if (!(await page.evaluate("window.axe !== undefined"))) await page.evaluate(axe.source);
  // With preload, axe would fetch the style sheets by itself.
  const found: axe.AxeResults = await page.evaluate("axe.run({ preload: false, resultTypes: ['violations'] })");
  return found.violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}
