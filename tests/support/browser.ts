import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";
import { afterAll, onTestFinished } from "vitest";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

export const hasBrowser = executablePath !== undefined;
if (!hasBrowser) console.warn("Skipping the browser tests. Put chromium on PATH to run them.");

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** Opens a URL in a real browser, which a test file shares. `problems` gathers script errors and console errors. */
export async function visit(url: string, options: BrowserContextOptions = {}) {
  browser ??= chromium.launch({ executablePath });
  const page = await (await browser).newPage(options);
  onTestFinished(() => page.close());
  const problems: string[] = [];
  const requests: string[] = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, problems, requests };
}
