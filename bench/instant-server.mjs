// Answers every Chat Completions request at once, streamed or not. It sends its address to the process that forked it.
import { createServer } from "node:http";

const message = { role: "assistant", content: "FINAL ANSWER: 42" };
const usage = { prompt_tokens: 20, completion_tokens: 5, total_tokens: 25 };
const WHOLE = JSON.stringify({ choices: [{ index: 0, message, finish_reason: "stop" }], usage });
const CHUNKS = [
  { choices: [{ index: 0, delta: message, finish_reason: null }] },
  { choices: [{ index: 0, delta: {}, finish_reason: "stop" }] },
  { choices: [], usage },
];
const STREAM = `${CHUNKS.map((chunk) => `data: ${JSON.stringify(chunk)}\n\n`).join("")}data: [DONE]\n\n`;

const server = createServer((request, response) => {
  let body = "";
  request.on("data", (chunk) => (body += chunk));
  request.on("end", () => {
    const { stream } = JSON.parse(body);
    response.setHeader("content-type", stream ? "text/event-stream" : "application/json");
    response.end(stream ? STREAM : WHOLE);
  });
});
server.listen(0, "127.0.0.1", () => process.send(`http://127.0.0.1:${server.address().port}/v1`));
process.on("disconnect", () => process.exit());
