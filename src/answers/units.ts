// What may stand beside a number: a unit, a currency, or the name of what is counted.

/** Each line is a symbol, whose case counts, and then its other spellings, whose case does not. */
const TABLE = `% percent per-cent pct
° deg degree
°C celsius degree-celsius degree-c deg-c centigrade
°F fahrenheit degree-fahrenheit degree-f deg-f
K kelvin
rad radian
$ dollar usd us$ us-dollar
€ euro eur
£ gbp pound-sterling
¥ yen jpy
₹ rupee inr
¢ cent
nm nanometer nanometre
μm micrometer micrometre micron
mm millimeter millimetre
cm centimeter centimetre
m meter metre
km kilometer kilometre km
in inch inches
ft foot feet
yd yard
mi mile
mg milligram
g gram gramme
kg kilogram kilo kg
t tonne
lb lb
pound pound
oz ounce
mL milliliter millilitre ml
L liter litre l
gal gallon
ms millisecond
s second sec
min minute min
h hour hr
yr year yr
mph mile/hour mi/h
km/h kph kmh
Hz hertz hz
kHz kilohertz khz
MHz megahertz
GHz gigahertz ghz
mW milliwatt
W watt
kW kilowatt kw
MW megawatt
kWh kilowatt-hour kwh
V volt
mV millivolt
A amp ampere
mA milliamp milliampere
Ω ohm
N newton
J joule
kJ kilojoule
eV electronvolt
cal calorie
kcal kilocalorie
Pa pascal
kPa kilopascal
mol mole
kB kilobyte
MB megabyte
GB gigabyte
TB terabyte`
  .split("\n")
  .map((line) => line.split(" "));
const SYMBOLS = new Set(TABLE.map(([symbol]) => symbol));
const SPELLINGS = new Map(
  TABLE.flatMap(([symbol = "", ...others]) => others.map((other) => [other.replaceAll("-", " "), symbol])),
);

/** Words that change a number's value or hedge it, so that the number alone is another answer. */
const QUALIFIER = new RegExp(
  `\\b(?:${[
    "or|and|not|no|nor|to|than|more|less|fewer|least|most|over|under|above|below|max|maximum|minimum|if|is|are|but",
    "maybe|plus|minus|negative|times|squared|cubed|factorial|root|sqrt|pi|mod|repeating|recurring|ago|before|after",
    "am|pm|bc|bce|north|south|east|west|infinity|hundreds?|thousands?|[a-z]+illions?|dozens?",
    "half|halves|thirds?|quarters?|(?:four|fif|six|seven|eigh|nin|ten|hundred|thousand)ths?",
    "january|february|march|april|may|june|july|august|september|october|november|december",
  ].join("|")})\\b`,
  "i",
);

export interface Unit {
  readonly name: string;
  /** It is in the table, rather than any word. */
  readonly isKnown: boolean;
  /** It could be part of a name or a variable, as in `12 Angry Men` and `2m`, so a bare number does not match it. */
  readonly isDoubtful: boolean;
}

/** A pound is a weight or a sum of money. */
export const unitsAgree = (a: Unit, b: Unit): boolean =>
  a.name === b.name || ["lb,pound", "pound,£"].includes([a.name, b.name].sort().join());

const singular = (word: string): string =>
  word.length > 2 ? word.replace(/(?<=..)ies$/, "y").replace(/(?<=ch|sh|x|ss)es$|(?<![su])s$/, "") : word;

function knownUnit(text: string): string | undefined {
  if (SYMBOLS.has(text) || /^\p{Sc}$/u.test(text)) return text;
  const lower = text.toLowerCase();
  const named = SPELLINGS.get(lower) ?? SPELLINGS.get(lower.split(" ").map(singular).join(" "));
  if (named) return named;
  const [, above, below] = /^([^/]+)\/(.+)$/.exec(text) ?? [];
  const [, base, power] = /^(.+)\^\{?(-?\d)\}?$/.exec(text) ?? [];
  const parts = above && below ? [knownUnit(above), "/", knownUnit(below)] : [base && knownUnit(base), "^", power];
  return parts.includes(undefined) ? undefined : (SPELLINGS.get(parts.join("")) ?? parts.join(""));
}

/** `isAttached` says that no space parts it from the number. */
export function readUnit(written: string, isAttached: boolean): Unit | undefined {
  if (written.length > 40) return undefined;
  const text = written
    .replace(/\./g, "")
    .replace(/ per (?!cent$)| ?\/ ?/g, "/")
    .replace(/^° /, "°")
    .replace(/^(?:square|sq) ([^/]+)$|^([^/]+) squared$/i, "$1$2^2")
    .replace(/^(?:cubic|cu) ([^/]+)$|^([^/]+) cubed$/i, "$1$2^3");
  const known = knownUnit(text);
  if (known) return { name: known, isKnown: true, isDoubtful: isAttached && /^[a-zAK](?:\^.*)?$/.test(text) };
  const isWords = /^[\p{L}\p{M}]{2,}(?:[ /-][\p{L}\p{M}]+){0,3}(?:\^[23])?$|^\p{Lo}$/u.test(text);
  if (!isWords || QUALIFIER.test(text) || /[万萬亿億千百十割分半]/.test(text)) return undefined;
  if (isAttached && !/^\p{Lo}/u.test(text)) return undefined;
  const isSymbol = text.length <= 4 && /\p{Lu}/u.test(text);
  const name = isSymbol ? text : text.toLowerCase().split(" ").map(singular).join(" ");
  const isName = /\p{Lu}\p{Ll}{2}/u.test(text);
  return { name, isKnown: false, isDoubtful: isName || /^[a-z]{2}$/.test(text) };
}
