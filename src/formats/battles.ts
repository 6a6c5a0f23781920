import { AgonError } from "../core/errors.js";
import type { Battle } from "../reputation/battles.js";
import { plain } from "./header.js";
import { readTable } from "./table.js";
import type { TextOptions } from "./text.js";

const COLUMNS = { left: ["left", "modela"], right: ["right", "modelb"], winner: ["winner"] };
const OUTCOMES = new Map<string, Battle["winner"]>([
  ["left", "left"],
  ["modela", "left"],
  ["right", "right"],
  ["modelb", "right"],
  ["tie", "tie"],
  ["draw", "tie"],
  ["tiebothbad", "tie"],
]);

const tidy = (name: string): string =>
  name
    .normalize("NFC")
    .replace(/[\u200b\ufeff]/g, "")
    .replaceAll("\0", "")
    .replace(/\s+/g, " ")
    .trim();

/** Reads a table of `left`, `right` and `winner`. Names that differ only in case or spacing are one name. */
export async function readBattles(path: string, options?: TextOptions): Promise<Battle[]> {
  const { header, rows } = await readTable(path, { ...options, columns: Object.values(COLUMNS).flat() });
  const fail = (where: string, message: string): never => {
    throw new AgonError("invalid_file", `${where}: ${message}`);
  };
  const places = Object.entries(COLUMNS).map(([column, names]) => {
    const found = header.flatMap((cell, place) => (names.includes(plain(cell)) ? [place] : []));
    if (found.length > 1) fail(path, `there are ${found.length} "${column}" columns. Keep one.`);
    const has = header.length > 0 ? `Its header is: ${header.join(", ").slice(0, 200)}` : "It is empty";
    return found[0] ?? fail(path, `there is no "${column}" column. ${has}. Start it with the line left,right,winner.`);
  });

  const spellings = new Map<string, string>();
  const spelt = (name: string): string =>
    spellings.get(name.toLowerCase()) ?? (spellings.set(name.toLowerCase(), name) && name);
  const battles = rows.flatMap(({ line, cells }): Battle[] => {
    const [left = "", right = "", said = ""] = places.map((place) => tidy(cells[place] ?? ""));
    // Files that were joined repeat their header.
    if (plain(said) === "winner" && COLUMNS.left.includes(plain(left))) return [];
    if (!left || !right)
      fail(`${path}:${line}`, `"${left ? "right" : "left"}" is empty. Name both agents, or remove the row.`);
    const named = [left, right].findIndex((name) => name.toLowerCase() === said.toLowerCase());
    const winner =
      OUTCOMES.get(plain(said)) ??
      (["left", "right"] as const)[named] ??
      fail(
        `${path}:${line}`,
        `the winner is ${said ? `"${said.slice(0, 80)}"` : "empty"}. Write left, right, tie, or one of the row's two names.`,
      );
    return [{ left: spelt(left), right: spelt(right), winner }];
  });
  if (battles.every(({ left, right }) => left === right))
    fail(path, "it has no battle between two agents. Add rows such as: alpha,beta,left");
  return battles;
}
