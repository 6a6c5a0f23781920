// The dashboard's files. They hold no data, so they need no key.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { serveStatic } from "@hono/node-server/serve-static";
import type { Hono } from "hono";
import type { Env } from "./context.js";

const PAGE_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data: blob:",
  "font-src 'self'",
  "connect-src 'self'",
  "manifest-src 'self'",
  "base-uri 'none'",
  "form-action 'self'",
  "frame-ancestors 'none'",
].join("; ");

const PLAIN_PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Agon</title>
<h1>Agon is running</h1>
<p>Send tasks to <code>POST /api/tasks</code>, or give an OpenAI client the base URL <code>/v1</code> and the model <code>agon</code>.</p>
<ul>
<li><a href="/api/leaderboard">Leaderboard</a>
<li><a href="/api/agents">Agents</a>
<li><a href="/api/tasks">Tasks</a>
<li><a href="/openapi.json">OpenAPI document</a>
</ul>
</html>
`;

const isApi = (path: string): boolean => /^\/(api|v1)(\/|$)/.test(path);

/** Add these last: any address that is not the API's or a missing file's is a page of the dashboard. */
export function addPages(app: Hono<Env>, root: string): void {
  const index = join(root, "index.html");
  const built = existsSync(index) && {
    file: serveStatic({ root, precompressed: true }),
    page: serveStatic({ path: index }),
  };
  app.get("*", async (c) => {
    const { path } = c.req;
    if (isApi(path) || (!built && path !== "/")) return c.notFound();
    c.env.requestLog.route = "page";
    c.header("content-security-policy", PAGE_POLICY);
    c.header("referrer-policy", "no-referrer");
    if (!built) return c.html(PLAIN_PAGE);
    const none = async (): Promise<void> => undefined;
    // The bundler puts a hash in these names.
    const hashed = path.startsWith("/assets/");
    c.header("cache-control", hashed ? "public, max-age=31536000, immutable" : "no-cache");
    const file = await built.file(c, none);
    if (file) return file;
    // An agent's name can have a dot, so it is the browser's wish for a page that tells one from a file.
    const isPage = !hashed && (!/\.\w+$/.test(path) || c.req.header("accept")?.includes("text/html"));
    return (isPage && (await built.page(c, none))) || c.notFound();
  });
}
