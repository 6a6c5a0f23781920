/** Codes that mean the caller gave something wrong. The command line exits with status 2 for these. */
const BAD_INPUT_CODES = [
  "invalid_input",
  "invalid_config",
  "invalid_plugin",
  "invalid_file",
  "unknown_agent",
  "unknown_judge",
  "not_found",
  "conflict",
] as const;

/** Stable names to branch on. Later releases may add codes. */
export type ErrorCode =
  (typeof BAD_INPUT_CODES)[number] | "store_failed" | "agent_failed" | "tool_failed" | "cancelled";

/** Every error that Agon throws on purpose. The message gives the cause and the next step. */
export class AgonError extends Error {
  override readonly name: string = "AgonError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  get isBadInput(): boolean {
    return (BAD_INPUT_CODES as readonly string[]).includes(this.code);
  }
}

/** The message of anything that can be thrown, including values that throw when they are printed. */
export function messageOf(error: unknown): string {
  try {
    if (error instanceof Error) return String(error.message || error.name);
    return typeof error === "object" ? JSON.stringify(error) : String(error);
  } catch {
    return "an error that cannot be printed";
  }
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
