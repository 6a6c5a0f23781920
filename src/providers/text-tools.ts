// Tool calls for models and servers that have none of their own, in the form that most open models were trained on.
import { afterThinking } from "../answers/final-answer.js";
import type { Message, ModelRequest, Provider, ToolCall, ToolSpec } from "../core/model.js";
import { mergeUserTurns } from "./prompt.js";

const CALL = /<tool_call>(.*?)(?:<\/tool_call>|$)|```tool_call\s(.*?)```/gs;

export function withToolsInText(provider: Provider): Provider {
  return {
    async complete(request, options) {
      if (!request.tools) return provider.complete(request, options);
      const reply = await provider.complete(inWords(request, request.tools), options);
      const said = afterThinking(reply.text) ?? "";
      const turn = request.messages.length;
      const toolCalls = [...said.matchAll(CALL)].map((match, i) =>
        parseCall(match[1] ?? match[2] ?? "", `call_${turn}_${i}`),
      );
      if (toolCalls.length === 0) return reply;
      // What follows the calls is the model imagining their results.
      return { ...reply, text: said.slice(0, said.search(CALL)).trim(), toolCalls, native: undefined };
    },
  };
}

function inWords(request: ModelRequest, tools: readonly ToolSpec[]): ModelRequest {
  const instructions = `You can call these tools:
${tools.map((tool) => JSON.stringify(tool)).join("\n")}

To call one, write this and end your message. You may write several at once.
<tool_call>{"name": "TOOL", "arguments": {"KEY": "VALUE"}}</tool_call>
The results come in the next message, inside <tool_result> tags. Never write a result yourself.`;
  const system = request.system ? `${request.system}\n\n${instructions}` : instructions;
  return { ...request, system, tools: undefined, messages: mergeUserTurns(request.messages.map(messageInWords)) };
}

function messageInWords(message: Message): Message {
  if (message.role === "user") return message;
  if (message.role === "tool") {
    const inert = message.content.replace(/<(?=\/?tool_(?:result|call))/g, "&lt;");
    const attributes = `name=${JSON.stringify(message.name)}${message.isError ? ' error="true"' : ""}`;
    return { role: "user", content: `<tool_result ${attributes}>\n${inert}\n</tool_result>` };
  }
  const calls = (message.toolCalls ?? []).map(
    (call) => `<tool_call>{"name": ${JSON.stringify(call.name)}, "arguments": ${call.arguments}}</tool_call>`,
  );
  return { role: "assistant", content: [message.content, ...calls].filter(Boolean).join("\n") };
}

/** A call that cannot be parsed keeps its text, so that the model is told what was wrong with it. */
function parseCall(written: string, id: string): ToolCall {
  const text = written.trim().replace(/^```(?:json)?|```$/g, "");
  try {
    const call = JSON.parse(text) as { name?: unknown; arguments?: unknown; parameters?: unknown };
    const args = call.arguments ?? call.parameters ?? {};
    return { id, name: String(call.name), arguments: typeof args === "string" ? args : JSON.stringify(args) };
  } catch {
    return { id, name: /"name"\s*:\s*"([^"]*)"/.exec(text)?.[1] ?? "unknown", arguments: text };
  }
}
