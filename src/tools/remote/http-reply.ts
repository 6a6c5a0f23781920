import { AgonError } from "../../core/errors.js";
import type { Json } from "../../core/json.js";
import { parseDelimited } from "../../formats/csv.js";
import { findHeader } from "../../formats/header.js";
import { tryJson } from "../../io/json.js";
import type { HttpToolConfig } from "./config.js";

/** Reads a reply in the declared format, or else by its media type and its first character. */
export async function parseReply(text: string, mediaType: string, declared: HttpToolConfig["reply"]): Promise<Json> {
  switch (declared ?? formatOf(text, mediaType)) {
    case "json": {
      const value = tryJson(text);
      if (value === undefined) throw new AgonError("tool_failed", "The reply is not valid JSON.");
      return value;
    }
    case "xml":
      return parseXml(text);
    case "csv":
      return parseCsv(text);
    case "text":
      return text;
  }
}

function formatOf(text: string, mediaType: string): NonNullable<HttpToolConfig["reply"]> {
  if (/[/+]json$/.test(mediaType)) return "json";
  if (/[/+]xml$/.test(mediaType) || text.startsWith("<?xml")) return "xml";
  if (/csv|tab-separated/.test(mediaType)) return "csv";
  return /^\s*[[{]/.test(text) && tryJson(text) !== undefined ? "json" : "text";
}

/** Values stay text, so that a postcode keeps its zeros. Namespace prefixes go, since servers choose them freely. */
async function parseXml(text: string): Promise<Json> {
  const { XMLParser, XMLValidator } = await import("fast-xml-parser");
  const verdict = XMLValidator.validate(text.trim());
  if (verdict !== true) {
    throw new AgonError("tool_failed", `The reply is not valid XML (line ${verdict.err.line}: ${verdict.err.msg})`);
  }
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: "@",
    ignorePiTags: true,
    removeNSPrefix: true,
    parseTagValue: false,
    htmlEntities: true,
  });
  return parser.parse(text) as Json;
}

/** One object for each row. A title above the header is passed over, and a column with no name of its own is numbered. */
async function parseCsv(text: string): Promise<Json> {
  const rows = await parseDelimited(text, "The reply");
  const [header = [], ...records] = rows.slice(Math.max(findHeader(rows), 0)).map(({ cells }) => cells);
  const key = (column: number): string => {
    const name = header[column];
    return name && header.indexOf(name) === column ? name : `${name || "column"} ${column + 1}`;
  };
  return records.map((cells) => Object.fromEntries(cells.map((cell, i) => [key(i), cell])));
}
