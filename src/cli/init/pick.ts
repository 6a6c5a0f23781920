// Chooses from a provider's own list of models, by price and age. No model is named here, since names go out of date.
import type { ModelInfo } from "../../providers/catalogue.js";

const NOT_FOR_CHAT = /embed|bge-|minilm|rerank|whisper|tts|guard|moderation|[-:]cloud$/i;
const SPECIALISED = /audio|realtime|live|image|transcribe|search|codex|computer|instruct|robotics|[-/]chat\b|:/i;
/** A service such as OpenRouter lists hundreds of makers, and its newest model is seldom one to start with. */
const MAKERS = /^[^/]+\/(openai\/|anthropic\/|google\/|deepseek\/|[^/]+$)/;
/** In dollars per million tokens of output. The first band's model also judges and uses tools. */
const BANDS = [
  { above: 5, upTo: 15 },
  { above: 1.5, upTo: 5 },
  { above: 0, upTo: 1.5 },
];

/** Such as 5.6 for `x-5.6-y`, and 4.5 for `x-4-5-20260101`. A size such as `120b` is no version. */
function versionOf(name: string): string {
  return /(?<![\d.])\d{1,2}(?:[.-]\d{1,2}(?![\db]))?(?![\db])/.exec(name)?.[0].replace("-", ".") ?? "0";
}

/** Of two alike, the shorter name is the one without a date or a variant. */
const newestFirst = (a: ModelInfo, b: ModelInfo): number =>
  (b.releaseDate ?? "").localeCompare(a.releaseDate ?? "") ||
  versionOf(b.name).localeCompare(versionOf(a.name), "en", { numeric: true }) ||
  a.name.length - b.name.length;

/** The newest model in each band of prices, dearest first. Without prices, the list's own order has to do. */
export function pickModels(listed: readonly ModelInfo[]): string[] {
  const usable = listed.filter(
    ({ name, shutdownDate, capabilities }) =>
      !shutdownDate && !NOT_FOR_CHAT.test(name) && (capabilities?.includes("completion") ?? true),
  );
  const general = usable.filter(({ name }) => MAKERS.test(name) && !SPECIALISED.test(name)).sort(newestFirst);
  const picks = BANDS.flatMap(
    ({ above, upTo }) => general.find(({ price }) => price && price.output > above && price.output <= upTo) ?? [],
  );
  return (picks.length > 0 ? picks : usable).map(({ name }) => name);
}
