import { setTimeout as sleep } from "node:timers/promises";
import { arenaFolder } from "../service.mjs";

const AGENT = `export default { async processTask() {
  await new Promise((done) => setTimeout(done, 200));
  return { outcome: "success", output: "42" };
} };`;
const WARM_UP_MS = 3000;
const SECONDS = 6;

/** Tasks a second while the queue is never empty, from the times of their verdicts. Each task asks two agents. */
export async function throughput(cluster, workers, concurrency) {
  const cwd = arenaFolder({ "agon.yaml": "strategy: all", "agents/a.mjs": AGENT, "agents/b.mjs": AGENT });
  const { url } = await cluster.server(cwd, "--concurrency", "0");
  await Promise.all(Array.from({ length: workers }, () => cluster.worker(cwd, "--concurrency", String(concurrency))));
  const submit = () => fetch(`${url}/api/tasks?wait=true`, { method: "POST", body: '{"input":"q"}' });
  let loading = true;
  async function client() {
    while (loading) {
      const { status } = await (await submit()).json();
      if (status !== "completed") throw new Error(`A task ended as ${status}.`);
    }
  }
  const clients = Promise.all(Array.from({ length: 2 * workers * concurrency }, client));
  await Promise.race([clients, sleep(WARM_UP_MS)]);
  const from = new Date().toISOString();
  await Promise.race([clients, sleep(SECONDS * 1000)]);
  const to = new Date().toISOString();
  loading = false;
  await clients;
  const [ended] = await cluster.column(`select count(*) from verdicts where finished_at between '${from}' and '${to}'`);
  return (1000 * ended) / (Date.parse(to) - Date.parse(from));
}
