// OpenTelemetry spans, made from events: a contest, in it each agent, and in those the model calls and tools.
import { type Attributes, ROOT_CONTEXT, type Span, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";
import type { EventBus } from "../core/events.js";
import { outputOf } from "../core/task.js";

const MAX_CONTENT_LENGTH = 20_000;

/** The conventions' names, where they differ from a provider's type. */
const PROVIDER_NAMES = new Map([
  ["google", "gcp.gemini"],
  ["azure", "azure.ai.openai"],
]);

/** The exporter reads its address and headers from the standard variables. Returns the function that flushes it. */
export function exportSpans(events: EventBus, typeOf: (provider: string) => string): () => Promise<void> {
  const endpoint = process.env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT ?? process.env.OTEL_EXPORTER_OTLP_ENDPOINT;
  const headers = endpoint?.includes("/api/public/otel") ? { "x-langfuse-ingestion-version": "4" } : undefined;
  const provider = new BasicTracerProvider({
    resource: resourceFromAttributes({ "service.name": process.env.OTEL_SERVICE_NAME || "agon" }),
    spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter({ headers }))],
  });
  const tracer = provider.getTracer("agon");
  const withContent = process.env.OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT === "true";
  const content = (side: "input" | "output", text: string | null | undefined): Attributes =>
    withContent && text ? { [`${side}.value`]: text.slice(0, MAX_CONTENT_LENGTH) } : {};
  const contests = new Map<string, { span: Span; agents: Map<string, Span> }>();

  function start(name: string, taskId: string | null, caller: string, attributes: Attributes, agoMs = 0): Span {
    const contest = contests.get(taskId ?? "");
    const parent = contest?.agents.get(caller) ?? contest?.span;
    const kind = "gen_ai.request.model" in attributes ? SpanKind.CLIENT : SpanKind.INTERNAL;
    const options = { attributes, kind, startTime: agoMs > 0 ? new Date(Date.now() - agoMs) : undefined };
    return tracer.startSpan(name, options, parent ? trace.setSpan(ROOT_CONTEXT, parent) : ROOT_CONTEXT);
  }

  function end(span: Span | undefined, attributes: Attributes, error?: string): void {
    span?.setAttributes({ ...attributes, "error.type": error });
    if (error !== undefined) span?.setStatus({ code: SpanStatusCode.ERROR, message: error });
    span?.end();
  }

  function endContest(taskId: string, attributes: Attributes, error?: string): void {
    const contest = contests.get(taskId);
    for (const span of contest?.agents.values() ?? []) end(span, {}, "interrupted");
    end(contest?.span, attributes, error);
    contests.delete(taskId);
  }

  events.on("contest.started", ({ taskId, task: { domain, input, session } }) => {
    const attributes = { "agon.task.id": taskId, "agon.domain": domain, "session.id": session };
    const span = start("contest", null, "", { ...attributes, ...content("input", input) });
    contests.set(taskId, { span, agents: new Map() });
  });
  events.on("agent.asked", ({ taskId, agent }) => {
    const attributes = { "gen_ai.operation.name": "invoke_agent", "gen_ai.agent.name": agent };
    contests.get(taskId)?.agents.set(agent, start(`invoke_agent ${agent}`, taskId, "", attributes));
  });
  events.on("agent.submitted", ({ taskId, submission: { agent, result } }) => {
    const agents = contests.get(taskId)?.agents;
    const attributes = { "agon.outcome": result.outcome, ...content("output", outputOf(result)) };
    end(agents?.get(agent), attributes, result.outcome === "failure" ? (result.kind ?? "error") : undefined);
    agents?.delete(agent);
  });
  events.on("model.called", ({ taskId, call: { caller, purpose, model, status, usage, costUsd, latencyMs } }) => {
    const slash = model.indexOf("/");
    const [type, name] = [typeOf(model.slice(0, slash)), model.slice(slash + 1)];
    const operation = purpose === "embedding" ? "embeddings" : "chat";
    const attributes = {
      "gen_ai.operation.name": operation,
      "gen_ai.provider.name": PROVIDER_NAMES.get(type) ?? type,
      "gen_ai.request.model": name,
      "gen_ai.usage.input_tokens": usage?.inputTokens,
      "gen_ai.usage.output_tokens": usage?.outputTokens,
      "gen_ai.usage.cost": costUsd ?? undefined,
      "agon.caller": caller,
      "agon.purpose": purpose,
      "agon.status": status,
    };
    end(
      start(`${operation} ${name}`, taskId, caller, attributes, latencyMs),
      {},
      status === "failed" ? status : undefined,
    );
  });
  events.on("agent.step", ({ taskId, step }) => {
    if (step.type !== "tool") return;
    const attributes = {
      "gen_ai.operation.name": "execute_tool",
      "gen_ai.tool.name": step.name,
      "gen_ai.tool.call.id": step.callId,
      ...content("input", step.arguments),
    };
    const span = start(`execute_tool ${step.name}`, taskId, step.caller, attributes, step.durationMs);
    end(span, content("output", step.output), step.isError ? "failed" : undefined);
  });
  events.on("contest.finished", ({ taskId, record: { status, verdict, judge, confidence, costUsd, answer } }) => {
    const attributes = {
      "agon.status": status,
      "agon.judge": judge,
      "agon.winner": verdict.winner ?? undefined,
      "agon.confidence": confidence ?? undefined,
      "agon.cost_usd": costUsd ?? undefined,
      ...content("output", answer),
    };
    endContest(taskId, attributes, status === "failed" ? status : undefined);
  });
  events.on("contest.interrupted", ({ taskId }) => endContest(taskId, {}, "interrupted"));

  return () => provider.shutdown();
}
