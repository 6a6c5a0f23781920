// Answers every Chat Completions request at once, streamed or not. It sends its address to the process that forked it.
// To the words "Take your time." it streams the text at once, and the end 30 ms later.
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
  if (request.method !== "POST") return response.writeHead(404).end();
  let body = "";
  request.on("data", (chunk) => (body += chunk));
  request.on("end", () => {
    const { stream, messages } = JSON.parse(body);
    response.setHeader("content-type", stream ? "text/event-stream" : "application/json");
    if (messages.at(-1).content !== "Take your time.") return response.end(stream ? STREAM : WHOLE);
    const second = STREAM.indexOf("data:", 1);
    response.write(STREAM.slice(0, second));
    setTimeout(() => response.end(STREAM.slice(second)), 30);
  });
});
server.listen(0, "127.0.0.1", () => process.send(`http://127.0.0.1:${server.address().port}/v1`));
process.on("disconnect", () => process.exit());
