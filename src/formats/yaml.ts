import { isCollection, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import type { z } from "zod";
import { AgonError, messageOf } from "../core/errors.js";
import { validate } from "../core/validate.js";

const QUOTE_IT = 'A value that holds {{ or ": " needs quotation marks around it.';

export interface Located<Value> {
  readonly value: Value;
  /** `file:line` of a key, or of the nearest parent that the file has. */
  where(path: readonly PropertyKey[]): string;
}

/** Parses and validates YAML. Every error names the file and line. */
export function parseYaml<Schema extends z.ZodType>(
  text: string,
  file: string,
  schema: Schema,
): Located<z.output<Schema>> {
  const lineCounter = new LineCounter();
  // Text pasted from a web page is often indented with no-break spaces.
  const source = text.replace(/^[ \u00a0]+/gm, (indent) => " ".repeat(indent.length));
  const document = parseDocument(source, { lineCounter, prettyErrors: false, merge: true });
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) {
    const line = source.split("\n")[lineCounter.linePos(error.pos[0]).line - 1] ?? "";
    const isUnquoted = error.code === "BLOCK_AS_IMPLICIT_KEY" ? /: .*: /.test(line) : /^[^"']*\{\{/.test(line);
    const message = `${at(error.pos[0])}: this is not valid YAML. ${error.message}.`;
    throw new AgonError("invalid_config", isUnquoted ? `${message} ${QUOTE_IT}` : message, { cause: error });
  }
  // To YAML, a bare {{name}} is a map whose key is a map.
  visit(document, {
    Pair(_, { key }) {
      if (isCollection(key))
        throw new AgonError("invalid_config", `${at(key.range?.[0] ?? 0)}: this is not read as text. ${QUOTE_IT}`);
    },
  });

  const where = (path: readonly PropertyKey[]): string => at(offsetOf(document.contents, path) ?? 0);
  let data: unknown;
  try {
    data = document.toJS();
  } catch (cause) {
    throw new AgonError("invalid_config", `${file}: this is not valid YAML. ${messageOf(cause)}.`, { cause });
  }
  const given = withoutEmptyKeys(data ?? {});
  const parsed = schema.safeParse(given);
  if (parsed.success) return { value: parsed.data, where };
  // Further down, null can be data, as in a tool's arguments. So it is dropped only where its type does not fit.
  for (const { code, path } of parsed.error.issues) if (code !== "custom") dropIfEmpty(given, path);
  return { value: validate(schema, given, "invalid_config", ({ path }) => where(path)), where };
}

function dropIfEmpty(data: unknown, [key, ...rest]: readonly PropertyKey[]): void {
  if (key === undefined || typeof data !== "object" || data === null) return;
  const value: unknown = Reflect.get(data, key);
  if (rest.length > 0) dropIfEmpty(value, rest);
  else if (value === null && !Array.isArray(data)) Reflect.deleteProperty(data, key);
}

/** A key whose entries are all commented out is left with no value, and means the same as no key. */
function withoutEmptyKeys(data: unknown): unknown {
  if (typeof data !== "object" || data === null || Array.isArray(data)) return data;
  return Object.fromEntries(Object.entries(data).filter(([, value]) => value !== null));
}

function offsetOf(node: unknown, [key, ...rest]: readonly PropertyKey[]): number | undefined {
  if (key === undefined) return undefined;
  if (isSeq(node)) {
    const item = node.items[Number(key)];
    return offsetOf(item, rest) ?? (isNode(item) ? item.range?.[0] : undefined);
  }
  const pair = isMap(node)
    ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
    : undefined;
  return pair && (offsetOf(pair.value, rest) ?? (isNode(pair.key) ? pair.key.range?.[0] : undefined));
}
