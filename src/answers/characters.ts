// One spelling for characters that Unicode, or another script, writes in several ways.

const SUPERSCRIPTS = /[⁰¹²³⁴-⁹⁺⁻ⁿ]+/g;
/** The zeros of the Arabic, Persian, Devanagari, Bengali and Thai digits. */
const ZEROS = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50];
const PUNCTUATION: readonly (readonly [RegExp, string])[] = [
  [/[\u00ad\u200b\u200e\u200f\u2060\ufeff]|\ufe0f/g, ""],
  [/[‘’‚‛ʼ′]/g, "'"],
  [/[“”„«»「」『』]/g, '"'],
  [/[−‐‑‒–—]/g, "-"],
  [/[、،]/g, ", "],
  [/٬/g, ","],
  [/[。।۔٫]/g, "."],
  [/؛/g, ";"],
  [/؟/g, "?"],
  [/٪/g, "%"],
  [/[⁄∕]/g, "/"],
  [/[¿¡]/g, ""],
];

export function plainCharacters(text: string): string {
  if (/^[ -~\n]*$/.test(text)) return text;
  const folded = text
    // Folding alone would turn 10² into 102, and 1½ into 11/2.
    .replace(SUPERSCRIPTS, (raised) => (raised.length > 1 ? `^{${raised}}` : `^${raised}`))
    .replace(/(?<=\d)(?=[¼-¾⅐-⅞])/g, " ")
    .replace(/(?<=\d)(?=[₀-₉])(?<![₀-₉])/g, "_")
    .replace(/º/g, "°")
    .normalize("NFKC")
    .replace(/(?![0-9])\p{Nd}/gu, (digit) => {
      const code = digit.codePointAt(0) ?? 0;
      const zero = ZEROS.find((first) => code >= first && code < first + 10);
      return zero === undefined ? digit : String(code - zero);
    });
  return PUNCTUATION.reduce((plain, [from, to]) => plain.replace(from, to), folded).trim();
}
