// Gathers the judges from the options, the config and plugins, and finds the one behind each name.

import type { JudgeDefinition } from "../../judges/definition.js";
import type { AgonOptions } from "../api.js";
import { pickJudge } from "../arena/registry.js";
import { AgonError, located } from "../core/errors.js";
import type { NamedJudge } from "../core/judge.js";
import type { Config } from "./config.js";
import { parseDefinition } from "./definitions.js";
import { JUDGE_TYPES, judgeSchema } from "./judge-settings.js";
import { type JudgeDependencies, makeJudge, type Origin } from "./make-judge.js";
import type { Components } from "./names.js";
import { checkJudge, type Sourced, uniquelyNamed } from "./plugins.js";

/** A choice of judge, and where it was written. */
interface Entry extends Origin {
  readonly value: unknown;
}

const within = ({ value, where, spelling }: Entry, ...path: PropertyKey[]): Entry => ({
  value: path.reduce((outer, key) => Object(outer)[key], value),
  where: (rest) => where([...path, ...rest]),
  spelling,
});

export async function loadJudges(
  options: AgonOptions,
  config: Config,
  plugins: readonly Sourced<NamedJudge>[],
  dependencies: JudgeDependencies,
): Promise<Pick<Components, "judges" | "judge" | "domains">> {
  const filed: Entry = { value: config.value, where: config.where, spelling: "snake" };
  const given: Entry = { value: options, where: (path) => `the option ${path.join(".")}`, spelling: "camel" };
  const maker = new JudgeMaker(plugins, (await import("../../judges/index.js")).default, dependencies);

  const chosen = within(options.judge === undefined ? filed : given, "judge");
  // A name given in code may be that of the config's own judge.
  if (typeof options.judge === "string") maker.declare(within(filed, "judge"));
  for (const i of config.value.judges.keys()) maker.declare(within(filed, "judges", i), { isListed: true });
  for (const i of options.judges?.keys() ?? []) maker.declare(within(given, "judges", i), { isListed: true });
  const choices = new Map<string, Entry>();
  for (const [source, names] of [
    [filed, config.value.domains],
    [given, options.domains ?? {}],
  ] as const) {
    for (const name of Object.keys(names)) {
      const choice = within(source, "domains", name, "judge");
      if (choice.value !== undefined) choices.set(name.trim().toLowerCase(), choice);
    }
  }
  const judge = maker.declare(chosen);
  const local = [...choices].map(([domain, choice]) => [domain, maker.declare(choice, { prefix: domain })] as const);

  const judges = await maker.all();
  const domains = new Map<string, { judge: string }>();
  for (const [domain, find] of local) domains.set(domain, { judge: (await find([])).name });
  return { judges, judge: (await judge([])).name, domains };
}

/** Makes a judge once every name is known. `above` lists the judges that are waiting for it. */
type Find = (above: readonly string[]) => Promise<NamedJudge>;

class JudgeMaker {
  readonly #declared: Sourced<{ readonly name: string; readonly find: Find }>[];
  readonly #objects = new Map<unknown, Find>();

  constructor(
    plugins: readonly Sourced<NamedJudge>[],
    private readonly bundled: readonly NamedJudge[],
    private readonly dependencies: JudgeDependencies,
  ) {
    this.#declared = plugins.map(({ value, source }) => ({
      value: { name: value.name, find: async () => value },
      source,
    }));
  }

  async all(): Promise<NamedJudge[]> {
    const own: NamedJudge[] = [];
    for (const { find } of uniquelyNamed("judges", this.#declared)) own.push(await find([]));
    return [...this.bundled.filter(({ name }) => !own.some((judge) => judge.name === name)), ...own];
  }

  declare(entry: Entry, { prefix, isListed }: { prefix?: string; isListed?: boolean } = {}): Find {
    const { value = "vote", where, spelling } = entry;
    if (typeof value === "string") return (above) => this.#named(value, entry, above);
    const known = this.#objects.get(value);
    if (known) return known;
    const fields = Object(value) as Record<string, unknown>;
    const prefixed = (name: string): string => (prefix ? `${prefix}:${name}` : name);
    if (spelling === "camel" && ("evaluate" in fields || !("type" in fields))) {
      const { value: judge } = checkJudge(value, where([]), isListed ? {} : { name: prefixed("custom") });
      return this.#register(judge.name, entry, async () => judge);
    }
    const type = JUDGE_TYPES.find((name) => name === String(fields.type).trim().toLowerCase());
    if (!type) {
      const { type: name, ...settings } = fields;
      if (typeof name === "string" && !isListed && Object.keys(settings).length === 0)
        return (above) => this.#named(name, within(entry, "type"), above);
      const problem = name === undefined ? 'the judge has no "type"' : `no judge with settings has the type "${name}"`;
      throw new AgonError("invalid_config", `${where(["type"])}: ${problem}. Use one of: ${JUDGE_TYPES.join(", ")}.`);
    }

    const definition = {
      ...parseDefinition(judgeSchema(type, spelling), { value: fields, where }),
      type,
    } as JudgeDefinition;
    const model = definition.type === "llm" && prefix && (definition.model ?? definition.provider?.name);
    const name = definition.name ?? prefixed(model || type);
    const parsed = { ...entry, value: definition };
    const seats =
      definition.type === "consensus"
        ? definition.judges.map((_, i) => within(parsed, "judges", i))
        : definition.type === "metrics"
          ? [within(parsed, "quality")]
          : [];
    const members = seats.map((seat) => this.declare(seat, { prefix: name }));
    let made: NamedJudge | undefined;
    return this.#register(name, entry, async (above) => {
      if (made) return made;
      const fail = (problem: string): never => {
        throw new AgonError("invalid_config", `${where([])}: ${problem}`);
      };
      if (above.includes(name))
        fail(`the judge "${name}" consults itself: ${[...above, name].join(" > ")}. Remove one step.`);
      const judges: NamedJudge[] = [];
      for (const find of members) judges.push(await find([...above, name]));
      const twin = judges.find((judge, i) => judges.indexOf(judge) < i);
      if (twin) fail(`the judge "${twin.name}" is on the panel twice. List it once.`);
      made = await makeJudge({ ...definition, name }, judges, entry, this.dependencies);
      return made;
    });
  }

  #register(name: string, { value, where }: Entry, find: Find): Find {
    this.#declared.push({ value: { name, find }, source: where([]) });
    this.#objects.set(value, find);
    return find;
  }

  async #named(name: string, { where, spelling }: Entry, above: readonly string[]): Promise<NamedJudge> {
    const bundled = this.bundled.map((judge) => ({ name: judge.name, find: async () => judge }));
    const own = this.#declared.map(({ value }) => value);
    let found: { find: Find };
    try {
      found = pickJudge([...bundled.filter((judge) => !own.some((each) => each.name === judge.name)), ...own], name);
    } catch (error) {
      throw spelling === "snake" ? located(error, where([])) : error;
    }
    return found.find(above);
  }
}
