import { createMetricsJudge } from "./metrics.js";
import vote from "./vote.js";

/** The judges that need no settings. */
export default [vote, createMetricsJudge({ name: "metrics" })];
