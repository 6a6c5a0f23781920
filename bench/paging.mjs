// Which paging policy has an early fact in the request that needs it, in made-up sessions ten times the window.
// Usage: node bench/paging.mjs [SEEDS]
import { createAgon, createChatAgent, scriptedProvider } from "agon-arena";
import { prose } from "../tests/support/prose.mjs";
import { mean, printTable } from "./shared.mjs";

const WINDOW = 4000;
const TURNS = 85;
const seeds = Array.from({ length: Number(process.argv[2] ?? 5) }, (_, i) => i + 1);
const FACT = "The code for the boathouse locker is 7391.";
/** `reminder` is said every fourth turn for the first half of the session. */
const CASES = {
  "Asked in its own words": { question: "What was the code for the boathouse locker?" },
  "Asked in other words": { question: "Which digits open my cabinet by the lake?" },
  "Often mentioned early on, then asked in other words": {
    question: "Which digits open my cabinet by the lake?",
    reminder: "I used the boathouse locker code again.",
  },
};

async function session(policy, { question, reminder }, seed) {
  const words = prose(seed);
  const provider = scriptedProvider([{ match: "", reply: () => words(80) }]);
  const agents = [createChatAgent({ name: "a", provider, paging: { policy, window: WINDOW } })];
  const agon = await createAgon({ config: false, database: ":memory:", agents });
  const { id } = await agon.sessions.open({ agent: "a" });
  await agon.sessions.send(id, FACT);
  for (let turn = 1; turn < TURNS; turn++) {
    await agon.sessions.send(id, words(250));
    if (reminder && turn % 4 === 0 && turn < TURNS / 2) await agon.sessions.send(id, reminder);
  }
  const { messages } = await agon.sessions.send(id, question);
  const size = await agon.withModels("bench", async (models) => models.estimateTokens({ messages }));
  await agon.close();
  const fresh = provider.calls.filter((call) => call.messages.length === 1).length - 1;
  return {
    found: Number(JSON.stringify(provider.calls.at(-1)).includes("7391")),
    fresh: fresh / provider.calls.length,
    size,
  };
}

const rows = [];
const sizes = [];
for (const policy of ["mix", "relevance", "lru", "lfu"]) {
  const results = [];
  for (const scenario of Object.values(CASES))
    results.push(await Promise.all(seeds.map((seed) => session(policy, scenario, seed))));
  const found = results.map((runs) => `${runs.filter((run) => run.found).length} of ${seeds.length}`);
  rows.push([`\`${policy}\``, ...found, `${(100 * mean(results.flat().map(({ fresh }) => fresh))).toFixed(0)}%`]);
  sizes.push(...results.flat().map(({ size }) => size / WINDOW));
}
console.log(`The sessions were at least ${Math.min(...sizes).toFixed(1)} times the window of ${WINDOW} tokens.\n`);
printTable(["Policy", ...Object.keys(CASES), "Requests that start afresh"], rows);
