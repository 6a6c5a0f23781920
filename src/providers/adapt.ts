// Fits a caller's settings to one model: what the model cannot take is translated or left out, and noted.
// An agent's own settings are never changed here, so a mistake in the config stays an error.
import type { RejectedRequest } from "../core/errors.js";
import type { ModelReply, ModelRequest } from "../core/model.js";
import { apiOf, isOpenAi } from "./connection.js";
import { NO_TOOLS } from "./faults.js";
import type { Target } from "./registry.js";

const MAX_REMEMBERED = 200;
/** The Responses API refuses a lower cap. */
const MIN_RESPONSES_TOKENS = 16;

/** Each setting's name in notes, and how a provider's error speaks of it. */
const SETTINGS = {
  temperature: ["temperature", /\btemperature\b/i],
  topP: ["top_p", /\btop_?p\b/i],
  topK: ["top_k", /\btop_?k\b/i],
  seed: ["seed", /\bseed\b/i],
  stop: ["stop", /\bstop(_?sequences)?\b/i],
  frequencyPenalty: ["frequency_penalty", /frequency_?penalty|penalty is not/i],
  presencePenalty: ["presence_penalty", /presence_?penalty|penalty is not/i],
  logitBias: ["logit_bias", /logit_?bias/i],
  logprobs: ["logprobs", /logprobs/i],
  verbosity: ["verbosity", /verbosity/i],
  reasoningEffort: ["reasoning_effort", /effort|support thinking|think value|thinking[ _](level|budget)/i],
  toolChoice: ["tool_choice", /tool[_ ]choice/i],
  parallelToolCalls: ["parallel_tool_calls", /parallel_tool/i],
  strictSchema: ["strict", /\bstrict\b/i],
  strictTools: ["strict", /\bstrict\b/i],
  maxTokens: ["max_tokens", /max_\w*tokens.{0,60}(too large|at most|maximum|less than|range|>)/is],
} as const satisfies { [Key in keyof ModelRequest]?: readonly [string, RegExp] };

type Setting = keyof typeof SETTINGS;

const TOOLS = "tools";
const FOR_NATIVE_TOOLS = ["toolChoice", "parallelToolCalls", "strictTools"] as const;
const SAMPLING = ["topK", "seed", "frequencyPenalty", "presencePenalty", "logitBias"] as const;

/** What a protocol has no field for. */
function lacking({ endpoint: { connection }, traits }: Target): readonly Setting[] {
  if (!connection) return [];
  const { protocol } = connection.preset;
  if (protocol === "anthropic") return [...SAMPLING, "temperature", "topP", "logprobs", "verbosity"];
  if (protocol === "ollama") return ["logitBias", "verbosity"];
  if (apiOf(connection, traits) === "responses") return [...SAMPLING, "stop"];
  return isOpenAi(connection) ? ["topK"] : [];
}

/** By protocol: the nearest effort that it has. Undefined leaves the choice to the model. */
const EFFORTS: Record<string, ReadonlyMap<string | undefined, string | undefined>> = {
  anthropic: new Map([
    ["none", undefined],
    ["minimal", "low"],
  ]),
  ollama: new Map([
    ["minimal", "low"],
    ["xhigh", "high"],
    ["max", "high"],
  ]),
};

/** One request on its way to one model. */
export class Adaptation {
  request: ModelRequest;
  /** Tools go in the prompt, and calls are parsed from the reply. */
  toolsInText: boolean;
  readonly notes: string[] = [];
  readonly #settings: Set<Setting>;
  readonly #refused: Setting[] = [];

  constructor(
    private readonly target: Target,
    private readonly asked: ModelRequest,
    private readonly fromCaller: readonly string[],
  ) {
    this.request = asked;
    this.toolsInText = target.traits.toolCalls === "text";
    // Ollama is made to call a tool without being sent any.
    const isByFormat = asked.toolChoice !== undefined && target.endpoint.connection?.type === "ollama";
    if (target.refused.has(TOOLS) && !isByFormat) this.#putToolsInText();
    const isSet = (name: string): name is Setting => name in SETTINGS && asked[name as Setting] !== undefined;
    this.#settings = new Set(fromCaller.filter(isSet));
    if (this.#settings.size === 0) return;
    const lacks = [...lacking(target), ...(this.toolsInText ? FOR_NATIVE_TOOLS : [])];
    for (const setting of this.#settings) {
      if (lacks.includes(setting) || target.refused.has(this.#keyOf(setting))) this.#leaveOut(setting);
    }
    this.#translate();
  }

  /** True if the reply's text must be whole before any of it is shown. */
  get holdsText(): boolean {
    return this.asked.stop !== this.request.stop || (this.toolsInText && this.fromCaller.includes("tools"));
  }

  /** Leaves out the caller's setting that the error names first. False if it names none. */
  avoid({ said }: RejectedRequest): boolean {
    if (NO_TOOLS.test(said) && this.#putToolsInText()) {
      this.target.refused.add(TOOLS);
      for (const setting of FOR_NATIVE_TOOLS) if (this.#settings.has(setting)) this.#leaveOut(setting);
      return true;
    }
    const [first] = [...this.#settings]
      .map((setting) => ({ setting, at: said.search(SETTINGS[setting][1]) }))
      .filter(({ at }) => at >= 0)
      .sort((a, b) => a.at - b.at);
    if (!first) return false;
    this.#refused.push(first.setting);
    this.#leaveOut(first.setting);
    return true;
  }

  /** Does to the reply what the model could not be told to do. Only now is it certain what the model had refused. */
  finish<Reply extends ModelReply>(reply: Reply): Reply {
    const { refused } = this.target;
    if (refused.size >= MAX_REMEMBERED) refused.clear();
    for (const setting of this.#refused) refused.add(this.#keyOf(setting));
    const stops = this.request.stop ? [] : (this.asked.stop ?? []);
    const end = Math.min(...stops.map((stop) => (stop ? reply.text.indexOf(stop) : -1)).filter((at) => at >= 0));
    if (end === Number.POSITIVE_INFINITY) return reply;
    return { ...reply, text: reply.text.slice(0, end), toolCalls: [], stopReason: "answered", native: undefined };
  }

  /** A model may take one value and not another, or take it only without tools or without reasoning. */
  #keyOf(setting: Setting): string {
    const { tools, reasoningEffort } = this.asked;
    const value = setting === "seed" ? null : this.asked[setting];
    return JSON.stringify([setting, value, tools !== undefined, reasoningEffort]);
  }

  #putToolsInText(): boolean {
    if (this.toolsInText || !this.fromCaller.includes("tools")) return false;
    this.toolsInText = true;
    this.notes.push(`${this.target.name} does not take tools, so they were described in the prompt.`);
    return true;
  }

  #leaveOut(setting: Setting): void {
    const { toolChoice, tools, system } = this.request;
    this.#settings.delete(setting);
    this.request = { ...this.request, [setting]: undefined };
    let instead = "it was left out";
    if (setting === "stop") instead = "Agon looked for the stop sequences itself";
    if (setting === "toolChoice") {
      const name = typeof toolChoice === "object" ? toolChoice.name : undefined;
      const wish = `You must answer by calling ${name ? `the tool ${name}` : "one of the tools"}, and not with text.`;
      const offered = tools?.filter((tool) => name === undefined || tool.name === name);
      this.request = { ...this.request, tools: offered, system: system ? `${system}\n\n${wish}` : wish };
      instead = "the call was asked for in the prompt";
    }
    this.notes.push(`${this.target.name} does not take this ${SETTINGS[setting][0]}, so ${instead}.`);
  }

  #translate(): void {
    const { endpoint, traits, name } = this.target;
    const { connection } = endpoint;
    const { reasoningEffort, maxTokens = Number.POSITIVE_INFINITY } = this.request;
    const change = (setting: Setting, value: string | number): void => {
      this.notes.push(
        `${name} does not take the ${SETTINGS[setting][0]} ${this.request[setting]}, so it got ${value}.`,
      );
      this.request = { ...this.request, [setting]: value };
    };
    const efforts = EFFORTS[connection?.preset.protocol ?? ""];
    if (this.#settings.has("reasoningEffort") && efforts?.has(reasoningEffort)) {
      const nearest = efforts.get(reasoningEffort);
      if (nearest) change("reasoningEffort", nearest);
      else this.#leaveOut("reasoningEffort");
    }
    const isResponses = connection !== undefined && apiOf(connection, traits) === "responses";
    if (this.#settings.has("maxTokens") && isResponses && maxTokens < MIN_RESPONSES_TOKENS) {
      change("maxTokens", MIN_RESPONSES_TOKENS);
    }
  }
}
