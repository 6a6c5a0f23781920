// Makes one judge of a bundled kind, and checks that every name in its settings means something.
import type { Check } from "../../judges/checks/judge.js";
import type { JudgeDefinition } from "../../judges/definition.js";
import type { LlmSettings } from "../../judges/llm/judge.js";
import { AgonError, located, messageOf } from "../core/errors.js";
import type { NamedJudge } from "../core/judge.js";
import { fingerprint } from "../formats/files.js";
import { unknownPrice } from "../providers/allowance.js";
import type { Registry } from "../providers/registry.js";
import type { SandboxLimits } from "../tools/sandbox/limits.js";
import { type Definition, parseDefinition } from "./definitions.js";
import { checkSchema, type Spelling } from "./judge-settings.js";
import type { Toolbox } from "./toolbox.js";

export interface Origin {
  readonly where: Definition["where"];
  readonly spelling: Spelling;
}

export interface JudgeDependencies {
  readonly registry: Registry;
  readonly toolbox: Toolbox;
  readonly sandbox: SandboxLimits;
}

export async function makeJudge(
  definition: JudgeDefinition & { name: string },
  members: NamedJudge[],
  origin: Origin,
  dependencies: JudgeDependencies,
): Promise<NamedJudge> {
  const versioned = (judge: NamedJudge, ...essence: unknown[]): NamedJudge => ({
    ...judge,
    version: fingerprint(JSON.stringify([essence, members.map(({ name, version }) => [name, version])])),
  });
  const { withVoteFirst } = await import("../../judges/vote-first.js");
  switch (definition.type) {
    case "llm": {
      const { type, voteFirst = true, margin, ...settings } = definition;
      await checkNeeds(settings, origin, dependencies);
      const judge = (await import("../../judges/llm/judge.js")).createLlmJudge(settings);
      const tools = settings.tools?.map((tool) => (typeof tool === "string" ? tool : tool.name));
      const plain = versioned(judge, type, judge.models?.[0], judge.unregisteredModels, settings.rubric, tools);
      return voteFirst ? withVoteFirst(plain, margin) : plain;
    }
    case "consensus": {
      const { createConsensusJudge } = await import("../../judges/consensus.js");
      const plain = versioned(createConsensusJudge({ name: definition.name, judges: members }), definition.type);
      return definition.voteFirst ? withVoteFirst(plain, definition.margin) : plain;
    }
    case "metrics": {
      const { createMetricsJudge } = await import("../../judges/metrics.js");
      return versioned(createMetricsJudge({ ...definition, quality: members[0] }), definition.type);
    }
    case "checks": {
      const checks = await parseChecks(definition.checks, origin);
      const { createChecksJudge } = await import("../../judges/checks/judge.js");
      return versioned(
        await createChecksJudge({ name: definition.name, checks, limits: dependencies.sandbox }),
        checks,
      );
    }
  }
}

async function checkNeeds(
  settings: LlmSettings,
  { where }: Origin,
  { registry, toolbox }: JudgeDependencies,
): Promise<void> {
  const { model, provider, fallback = [], tools = [], maxCostUsd } = settings;
  let key = "model";
  try {
    if (model === undefined && !provider) throw new AgonError("invalid_config", "give a model, or a provider.");
    const target = provider || model === undefined ? undefined : registry.target(model);
    if (target && maxCostUsd !== undefined && !(await target.pricing())) throw unknownPrice(target);
    key = "fallback";
    for (const name of fallback) registry.target(name);
    key = "tools";
    for (const tool of tools) if (typeof tool === "string") await toolbox.check(tool);
  } catch (error) {
    throw located(error, where([key]));
  }
}

async function parseChecks(given: readonly object[], origin: Origin): Promise<Check[]> {
  const { compileRule } = await import("../../judges/checks/rules.js");
  return Promise.all(
    given.map(async (value, i) => {
      const where: Origin["where"] = (path) => origin.where(["checks", i, ...path]);
      const check = parseDefinition(checkSchema(value, origin.spelling), { value: { ...value }, where });
      try {
        if (!("test" in check)) await compileRule(check);
      } catch (cause) {
        const message = `${where([])}: this check cannot be used. ${messageOf(cause).replace(/\.?$/, ".")}`;
        throw new AgonError("invalid_config", message, { cause });
      }
      return check;
    }),
  );
}
