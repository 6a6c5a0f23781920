import { z } from "zod";
import { validate } from "../../core/validate.js";

/** The `sandbox:` section of the config. A megabyte is 2^20 bytes. */
export const sandboxLimitsSchema = z.strictObject({
  /** For each call. Time asleep counts too. */
  cpu_seconds: z.number().positive().max(86_400).default(5),
  /** For each attachment, and each file that the code writes. */
  file_mb: z.number().positive().max(256).default(10),
  /** The least is what the interpreter's WebAssembly module asks for. */
  javascript_memory_mb: z.int().min(16).max(2048).default(16),
  python_memory_mb: z.int().min(64).max(2048).default(256),
  /** For each call: what it prints and its value, together. */
  output_chars: z.int().positive().max(10_000_000).default(100_000),
  /** Sandboxes of one language that are open at once, in this whole process. */
  max_processes: z.int().positive().default(16),
});

export type SandboxLimits = z.input<typeof sandboxLimitsSchema>;
export type ResolvedLimits = z.output<typeof sandboxLimitsSchema>;

export function parseLimits(limits: SandboxLimits = {}): ResolvedLimits {
  return validate(sandboxLimitsSchema, limits, "invalid_config", "The sandbox's limits");
}
