import { AgonError, messageOf } from "../../core/errors.js";
import type { NamedBytes, ReadAllowance } from "../allowance.js";
import { parseDelimited } from "../csv.js";
import { extensionOf, type TextFormat } from "../kind.js";
import { decodeText, isUnicode } from "../text.js";
import type { Reading } from "./reading.js";

/** How often a YAML document's aliases may repeat one value, counting aliases of aliases. */
const MAX_ALIAS_COUNT = 10_000;
const GUESSED = "[This file is not Unicode, so its code page was guessed. If letters look wrong, name the encoding.]";
const NOT_WORD = "[Despite its name, this file is plain text, not a Word document.]";

/** JSON, YAML and XML are checked but given as they were written, which keeps comments, key order and long numbers. */
export async function readTextFile(file: NamedBytes, format: TextFormat, reading: Reading): Promise<string> {
  const { name, bytes } = file;
  const encoding = reading.request.encoding ?? declaredEncoding(bytes);
  const decoded = await decodeText(bytes, name, { encoding: encoding ?? "guess" });
  if (decoded.trim() === "") return `${name} is empty.`;
  const text = reading.request.raw ? decoded : await parse(decoded, name, format, reading.budget);
  const notes = [
    ...(encoding || isUnicode(bytes) ? [] : [GUESSED]),
    ...(extensionOf(name) === "docx" ? [NOT_WORD] : []),
  ];
  return notes.length > 0 ? [text.trimEnd(), ...notes].join("\n\n") : text;
}

/** As XML, HTML and Python declare it. A claim of Unicode is left for the bytes to confirm. */
function declaredEncoding(bytes: Buffer): string | undefined {
  const declaration = /(?:^<\?xml [^>]*encoding=|<meta [^>]*charset=|^#.*coding[:=] *)["']?([\w-]+)/im;
  const name = declaration.exec(bytes.toString("latin1", 0, 1024))?.[1];
  return name && /^(iso-8859-\d\d?|windows-125\d|cp125\d|latin-?1|shift.jis|euc-..|gb\w+|big5|koi8-.)$/i.test(name)
    ? name
    : undefined;
}

async function parse(text: string, name: string, format: TextFormat, budget: ReadAllowance): Promise<string> {
  try {
    if (format === "delimited") return await toCsv(text, name);
    if (format === "json") checkJson(text, name, budget);
    if (format === "yaml") await checkYaml(text, name, budget);
    if (format === "xml") return await (await import("./xml.js")).readXml(text, name, budget);
    return text;
  } catch (cause) {
    if (cause instanceof AgonError && format !== "delimited") throw cause;
    const why = messageOf(cause).replace(/\.$/, "");
    const problem = format === "delimited" ? why : `${name} is not valid ${format.toUpperCase()}: ${why}`;
    throw new AgonError("invalid_file", `${problem}. To see its text as it is, use the raw option.`, { cause });
  }
}

/** Commas, whatever the file used, and no empty rows. */
async function toCsv(text: string, name: string): Promise<string> {
  const quote = (cell: string): string => (/[",\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const rows = await parseDelimited(text, name);
  return rows.map(({ cells }) => cells.map(quote).join(",")).join("\n") || `${name} is empty.`;
}

function checkJson(text: string, name: string, budget: ReadAllowance): void {
  let [depth, quoted] = [0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') quoted = !quoted;
    else if (quoted) at += character === "\\" ? 1 : 0;
    else if (character === "[" || character === "{") budget.checkNesting(name, ++depth);
    else if (character === "]" || character === "}") depth--;
  }
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  const [first = ""] = lines;
  // One value on each line is JSON Lines, whatever the file is called.
  if (lines.length === 1 || !/^\s*[[{].*[\]}]\s*$/s.test(first) || !/^\s*[[{]/.test(lines[1] ?? "")) JSON.parse(text);
  else for (const line of lines) JSON.parse(line);
}

async function checkYaml(text: string, name: string, budget: ReadAllowance): Promise<void> {
  const { parseAllDocuments, visit, isCollection } = await import("yaml");
  for (const document of parseAllDocuments(text, { uniqueKeys: false, logLevel: "error" })) {
    visit(document, {
      Collection: (_key, _node, path) => budget.checkNesting(name, path.filter(isCollection).length + 1),
    });
    const [error] = document.errors;
    if (error) throw new Error(error.message.split(":\n", 1).join(""));
    try {
      document.toJS({ maxAliasCount: MAX_ALIAS_COUNT });
    } catch (cause) {
      if (!messageOf(cause).startsWith("Excessive alias count")) throw cause;
      throw new Error(`its aliases repeat a value more than ${MAX_ALIAS_COUNT} times, as an alias bomb does`);
    }
  }
}
