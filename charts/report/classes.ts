// The figures of label tasks, on a report's page.
import type { Classification } from "../../src/core/eval-report.js";
import { percent, whole } from "../format.js";
import { type Element, heatMatrix } from "../index.js";

/** A larger matrix cannot be read. `report.json` has it whole. */
const MAX_CLASSES = 30;

export function classTable({ classes }: Classification, title: string): Element {
  const rows = classes.map(({ label, tasks, precision, recall, f1 }) => ({
    label: `${label} · ${whole(tasks)}`,
    cells: [precision, recall, f1].map((value) => (value === null ? null : { value, text: percent(value) })),
  }));
  return heatMatrix({ title, columns: ["Precision", "Recall", "F1"], rows });
}

/** Undefined for too many classes. */
export function confusionMatrix({ classes, confusion }: Classification, title: string): Element | undefined {
  if (classes.length > MAX_CLASSES) return undefined;
  const rows = classes.map(({ label, tasks }, i) => ({
    label,
    cells: (confusion[i] ?? []).map((count) => ({ value: count / Math.max(tasks, 1), text: whole(count) })),
  }));
  return heatMatrix({ title, columns: [...classes.map(({ label }) => label), "other"], rows });
}
