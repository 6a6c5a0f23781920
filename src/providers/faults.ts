// Tells apart the ways in which a service says no. Codes are trusted first, then the status, and wording last.
import { codeOf, messageOf, ProviderError } from "../core/errors.js";
import type { ModelReply, StopReason } from "../core/model.js";

/** An error as a server reported it. */
export interface Rejection {
  readonly status?: number;
  readonly code?: string | number | null;
  readonly type?: string | null;
  readonly param?: string | null;
  readonly message: string;
  readonly headers?: Headers;
}

const MAX_MESSAGE_LENGTH = 2000;
const QUOTA = ["insufficient_quota", "billing_error", "enforced_spend_limit_reached", "contract_spend_limit_reached"];
const FILTERED = ["content_filter", "content_policy_violation"];
const OVERFLOW = ["context_length_exceeded", "exceed_context_size_error", "request_too_large"];
const OVERFLOW_WORDS =
  /context[ _]?(size|length|window)|prompt is too long|input (token count|length).{0,40}exceeds|ContextWindowExceeded/i;
/** For errors inside a stream, which have no status of their own. */
const STATUS_OF_TYPE = new Map([
  ["invalid_request_error", 400],
  ["authentication_error", 401],
  ["invalid_api_key", 401],
  ["permission_error", 403],
  ["not_found_error", 404],
]);

function statusOf({ status, code, type }: Rejection): number | undefined {
  if (status !== undefined) return status;
  return /^[45]\d\d$/.test(String(code)) ? Number(code) : STATUS_OF_TYPE.get(String(type));
}

/** A refusal and an overflow are replies, about which the agent can do something. Everything else is thrown. */
export function replyToRejection(rejection: Rejection): ModelReply {
  const { code, type, message } = rejection;
  const status = statusOf(rejection);
  const is = (names: readonly string[]): boolean => names.includes(String(code)) || names.includes(String(type));
  const stopped = (stopReason: StopReason): ModelReply => ({
    text: "",
    toolCalls: [],
    stopReason,
    usage: { inputTokens: 0, outputTokens: 0 },
    detail: message.slice(0, MAX_MESSAGE_LENGTH),
  });
  if (is(FILTERED) || message.includes("ContentPolicyViolationError")) return stopped("refused");
  if (is(OVERFLOW) || (status !== 429 && OVERFLOW_WORDS.test(message))) return stopped("context_overflow");
  throw errorOf(rejection);
}

export function errorOf(rejection: Rejection): ProviderError {
  const { code, type, message, headers } = rejection;
  const status = statusOf(rejection);
  const said = `${message.trim().slice(0, MAX_MESSAGE_LENGTH).replace(/\.$/, "")}${status ? ` (HTTP ${status})` : ""}`;
  const broke = status === 402 || (status === 400 && /credit balance is too low/i.test(message));
  if (broke || QUOTA.includes(String(code)) || QUOTA.includes(String(type))) {
    return new ProviderError("quota", `the quota or credit is spent: ${said}. Add credit, or raise the limit.`);
  }
  if (status === 401 || (status === 400 && /API key (not valid|expired)|valid API key/i.test(message))) {
    return new ProviderError("auth", `the key was refused: ${said}.`);
  }
  if (status === undefined || status >= 500 || [408, 409, 429].includes(status)) {
    return new ProviderError("outage", `${said}.`, { retryAfterMs: retryAfterMs(headers) });
  }
  return new ProviderError("setup", `${said}. ${nextStep(rejection, status)}`.trim());
}

function nextStep({ param, message }: Rejection, status: number): string {
  if (param === "reasoning_effort" || /v1\/responses|Responses API/i.test(message)) {
    return `Set "api: responses" for this model under "providers" in agon.yaml.`;
  }
  if (param === "max_tokens" && /max_completion_tokens/.test(message)) {
    return `Set "max_tokens_field: max_completion_tokens" for this provider in agon.yaml.`;
  }
  if (param && ["temperature", "top_p", "stop", "seed"].includes(param)) return `Remove "${param}" from the agent.`;
  if (/enable-auto-tool-choice|does not support tools/.test(message)) {
    return `Or set "tool_calls: text" for this model under "providers" in agon.yaml.`;
  }
  if (status === 403) return "Check that the key may use this model.";
  return status === 404 || status < 400 ? "Check the model's name and the provider's base_url." : "";
}

function retryAfterMs(headers: Headers | undefined): number | undefined {
  const exact = Number.parseFloat(headers?.get("retry-after-ms") ?? "");
  if (exact >= 0) return exact;
  const value = headers?.get("retry-after")?.trim() ?? "";
  const wait = /^[\d.]+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

/** For whatever is not a server's own error: a refused connection, a dropped stream, a body that is not JSON. */
export function connectionError(error: unknown, baseUrl: string): ProviderError {
  if (error instanceof ProviderError) return error;
  let root = error;
  while (root instanceof Error && root.cause instanceof Error) root = root.cause;
  const { origin } = new URL(baseUrl);
  return ["ECONNREFUSED", "ENOTFOUND"].includes(codeOf(root) ?? "")
    ? new ProviderError(
        "outage",
        `nothing answers at ${origin} (${codeOf(root)}). Start the server, or check base_url.`,
      )
    : new ProviderError("outage", `the connection to ${origin} failed: ${messageOf(root)}.`);
}

/** The SDKs end a stream without an error when it is aborted or closed early. */
export function endedEarly(): ProviderError {
  return new ProviderError("outage", "the reply broke off before its end.");
}
