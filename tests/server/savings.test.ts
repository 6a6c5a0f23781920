import { dirname } from "node:path";
import { seededRandom } from "agon-arena";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { gateway } from "../support/gateway.js";
import { chatText } from "../support/models.js";

const LABELS = ["billing", "bug", "account", "other"];
const TICKETS = 200;

/** Knows nothing of Agon: it names its usual model, and asks for JSON. */
async function classify(chat, ticket: string) {
  const reply = await chat.create({
    model: "gpt-4o-mini",
    response_format: { type: "json_object" },
    messages: [
      { role: "system", content: "Sort the ticket. Reply with JSON that has a label and a reason." },
      { role: "user", content: ticket },
    ],
  });
  return { id: reply.id, label: JSON.parse(reply.choices[0].message.content).label };
}

/** Every model words its reason in its own way, and each cheap one is wrong on a tenth of the tickets. */
function model({ model: name, messages }) {
  const ticket = Number(messages.at(-1).content);
  const random = seededRandom(ticket, name);
  const slip = name !== "big" && random() < 0.1 ? 1 + Math.floor(random() * 3) : 0;
  return chatText(JSON.stringify({ reason: `So says ${name}.`, label: LABELS[(ticket + slip) % 4] }));
}

test("an unchanged application under an alias gets the field's vote, and agon savings shows what that saved", async () => {
  const prices = { big: 30, x: 1, y: 1, z: 1 };
  const { api, chat, sent } = await gateway([model], {
    agents: Object.entries(prices).map(([name, usd]) => ({
      name,
      model: `p/${name}`,
      price: { input: usd, output: usd },
    })),
    strategy: "adaptive",
    domains: { triage: { baseline: "big", answer_kind: "json", answer_fields: ["label"], aliases: ["gpt-4o-mini"] } },
  });
  const replies = [];
  for (let ticket = 0; ticket < TICKETS; ticket++) replies.push(await classify(chat, String(ticket)));
  expect(replies.filter(({ label }, ticket) => label !== LABELS[ticket % 4]).length / TICKETS).toBeLessThan(0.05);

  const records = await Promise.all(replies.slice(-20).map(({ id }) => api.read(`/api/tasks/${id}`)));
  const isVoted = ({ answered_by, verdict }) =>
    answered_by !== "big" && Object.values(verdict.scores).filter(Boolean).length > 1;
  expect(records.filter(isVoted).length).toBeGreaterThan(5);
  expect(new Set(sent.map(({ messages }) => messages[0].content)).size).toBe(1);

  await api.close();
  const paid = sent.reduce((sum, { model }) => sum + prices[model], 0) / (TICKETS * prices.big);
  const savings = (await cli(dirname(api.database), "savings", "--db", api.database, "--json")).json();
  expect(paid).toBeLessThan(0.7);
  expect(savings.cost_ratio).toBeCloseTo(paid, 1);
});
