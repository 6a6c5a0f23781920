const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = /^(?:mon|tues|wednes|thurs|fri|satur|sun)day,? /;
const DAY = "(?<day>\\d{1,2})(?:st|nd|rd|th)?";
const MONTH = "(?<month>[a-z]{3,9})\\.?";
const YEAR = "(?<year>\\d{4})";
const SPELLINGS = [
  `${YEAR}([-/.])(?<month>\\d{1,2})\\2${DAY}`,
  `${YEAR} ?[年년] ?(?<month>\\d{1,2}) ?[月월] ?${DAY} ?[日일]`,
  `(?:the )?${DAY}(?: of |\\.? |-)${MONTH}(?:(?:,? |-)${YEAR})?`,
  `${MONTH} (?:the )?${DAY}(?:,? ${YEAR}|,(?<closeYear>\\d{4}))?`,
  `${MONTH},? ${YEAR}`,
  `(?<first>\\d{1,2})([-/.])(?<second>\\d{1,2})\\2${YEAR}`,
].map((spelling) => new RegExp(`^${spelling}\\.?$`));

/** A date as year-month-day, if its spelling leaves no doubt. `03/04/2020` does. */
export function dateKey(text: string): string | undefined {
  if (text.length > 40 || !/\d/.test(text)) return undefined;
  const plain = text.toLowerCase().replace(/\s+/g, " ").replace(WEEKDAY, "");
  for (const spelling of SPELLINGS) {
    const parts = spelling.exec(plain)?.groups;
    if (!parts) continue;
    const { first, second, month: name = "", closeYear = "", year = closeYear } = parts;
    let day = Number(parts.day ?? 0);
    let month = Number(name) || MONTHS.findIndex((each) => each.startsWith(name)) + 1;
    if (first && second) {
      day = Math.max(Number(first), Number(second));
      month = Math.min(Number(first), Number(second));
      if (day <= 12 && day !== month) return undefined;
    }
    if (month >= 1 && month <= 12 && day <= 31) return `${year}-${month}-${day}`;
  }
  return undefined;
}
