import type { Agent, AgentContext, Provider } from "agon-arena";

/** The provider `p`, whose every call costs one dollar. It replies with the name of the model. */
export function dollarACall() {
  const calls: string[] = [];
  const provider: Provider = {
    name: "p",
    price: { input: 0, output: 10_000 },
    async complete({ model }) {
      calls.push(model);
      return { text: model, toolCalls: [], stopReason: "answered", usage: { inputTokens: 0, outputTokens: 100 } };
    },
  };
  return { provider, calls };
}

export const spendADollar = async ({ models }: AgentContext, model = "m") =>
  (await models.complete({ model: `p/${model}`, maxTokens: 100, messages: [{ role: "user", content: "q" }] })).text;

export const pays = (name: string): Agent => ({
  name,
  processTask: async (_, context) => ({ outcome: "success", output: await spendADollar(context) }),
});

export const paysAndHangs = (name: string): Agent => ({
  name,
  processTask: (_, context) => spendADollar(context).then(() => new Promise(() => {})),
});

export const ledgerTotal = async (agon) => (await agon.ledger()).reduce((sum, { costUsd }) => sum + costUsd, 0);
