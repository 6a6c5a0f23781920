// Zod's reader of JSON Schema passes over keywords in a schema without a `type`, so a check uses Ajv.
import { Ajv } from "ajv";
import formats from "ajv-formats";

const words = (text: string): string[] => text.split(/\s+/);
const MAPS_OF_SCHEMAS = words("properties patternProperties definitions $defs dependencies");
const SCHEMAS = words(
  "items additionalItems contains additionalProperties propertyNames allOf anyOf oneOf not if then else",
);
const VALUES = words(`type enum const required format pattern minLength maxLength minimum maximum exclusiveMinimum
  exclusiveMaximum multipleOf minItems maxItems uniqueItems minProperties maxProperties nullable $ref $id $schema
  $comment title description default examples readOnly writeOnly deprecated`);

/** Gives a function that says why a value does not fit. Throws if the schema is at fault. */
export function compileSchema(schema: object): (value: unknown) => string | undefined {
  refuseUnknownKeywords(schema);
  const ajv = formats.default(new Ajv({ strict: false, validateSchema: false, allErrors: true, logger: false }));
  const validate = ajv.compile(schema);
  return (value) =>
    validate(value) ? undefined : `it does not fit the schema: ${ajv.errorsText(validate.errors).slice(0, 200)}`;
}

/** The validator would ignore one, and pass answers that the check was meant to stop. */
function refuseUnknownKeywords(schema: unknown): void {
  if (typeof schema !== "object" || schema === null || Array.isArray(schema)) return;
  for (const [keyword, value] of Object.entries(schema)) {
    if (MAPS_OF_SCHEMAS.includes(keyword)) Object.values(Object(value)).forEach(refuseUnknownKeywords);
    else if (SCHEMAS.includes(keyword)) [value].flat().forEach(refuseUnknownKeywords);
    else if (!VALUES.includes(keyword) && !keyword.startsWith("x-"))
      throw new Error(`"${keyword}" is not a keyword of JSON Schema draft 7. Correct it, or remove it.`);
  }
}
