import type { Status } from "../api/types.js";
import type { Tone } from "../ui/layout.js";

export const STATUS_TONES: Readonly<Record<Status, Tone>> = {
  queued: "neutral",
  running: "accent",
  completed: "good",
  failed: "bad",
  cancelled: "neutral",
};

export const isUnfinished = ({ status }: { readonly status: Status }): boolean =>
  status === "queued" || status === "running";
