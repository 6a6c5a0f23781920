/** A slice without the half of a character that either end may leave, which model APIs reject. */
export const sliceWhole = (text: string, start: number, end: number): string =>
  text.slice(Math.max(0, start), end).replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, "");
