// A server made with the official SDK. Run as a program, it speaks over stdio.
import { fileURLToPath } from "node:url";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";

const text = (value) => ({ content: [{ type: "text", text: String(value) }] });

export function mcpServer(die) {
  const waits = [];
  const tools = {
    "math.add": ({ a, b }) => text(a + b),
    draw: () => ({ content: [{ type: "image", mimeType: "image/png", data: "AAAA" }], structuredContent: { n: 1 } }),
    fail: () => ({ ...text("The drawer is locked."), isError: true }),
    wait: (_, { signal }) => new Promise(() => waits.push(signal)),
    waits: () => text(waits.map(({ aborted }) => (aborted ? "cancelled" : "waiting"))),
    process: () => text(JSON.stringify({ env: process.env, cwd: process.cwd(), pid: process.pid })),
    die: () => new Promise(die),
    errand: () => text("It needs a task."),
  };
  const server = new Server({ name: "test", version: "1" }, { capabilities: { tools: {} } });
  server.setRequestHandler(ListToolsRequestSchema, ({ params }) => {
    const names = Object.keys(tools);
    const from = Number(params?.cursor ?? 0);
    return {
      tools: names.slice(from, from + 3).map((name) => ({
        name,
        inputSchema: { type: "object" },
        execution: { taskSupport: name === "errand" ? "required" : "optional" },
      })),
      nextCursor: from + 3 < names.length ? String(from + 3) : undefined,
    };
  });
  server.setRequestHandler(CallToolRequestSchema, ({ params }, extra) => tools[params.name](params.arguments, extra));
  return server;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const die = () => process.stderr.write("Out of ink.\n", () => process.exit(1));
  await mcpServer(die).connect(new StdioServerTransport());
}
