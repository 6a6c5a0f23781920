import { expect, test } from "vitest";
import { withCluster } from "../../bench/scale/cluster.mjs";
import { killUnderLoad } from "../../bench/scale/kills.mjs";
import { hasPostgres } from "../support/postgres-server.mjs";

test.runIf(hasPostgres)(
  "with a worker killed and Postgres crashed under load, no task is lost, or judged or charged twice",
  async () => {
    const plan = { steps: ["worker", "postgres"], servers: 1, workers: 1, clients: 2 };
    const { faults, interrupted } = await withCluster((cluster) => killUnderLoad(cluster, plan), { durable: false });
    expect(Object.entries(faults).filter(([, count]) => count !== 0)).toEqual([]);
    expect(interrupted).toBeGreaterThan(0);
  },
  180_000,
);
