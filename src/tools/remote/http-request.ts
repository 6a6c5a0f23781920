import { AgonError } from "../../core/errors.js";
import type { Json } from "../../core/json.js";
import { type HttpRequest, lowerKeys } from "../../io/http.js";
import { asText, isList, tryJson } from "../../io/json.js";
import { type Secrets, VARIABLE } from "../../io/secrets.js";
import type { HttpToolConfig } from "./config.js";
import {
  fillData,
  fillForm,
  fillHeader,
  fillJson,
  fillPairs,
  fillText,
  fillUrl,
  fillXml,
  PLACEHOLDER,
  type Values,
} from "./template.js";

const FORM = /x-www-form-urlencoded/i;

export function buildRequest(config: HttpToolConfig, values: Values): HttpRequest {
  const headers: Record<string, string> = {};
  for (const [name, template] of Object.entries(lowerKeys(config.headers))) {
    const value = fillHeader(template, values);
    if (value !== undefined) headers[name] = value;
  }
  const url = fillUrl(config.url, values);
  if (config.body === undefined) return { url, method: config.method, headers };
  const type = contentType(config);
  const body = fillBody(config.body, type, values);
  return { url, method: config.method ?? "POST", headers: { "content-type": type, ...headers }, body };
}

/** The header, or else what the body looks like. It decides how arguments are escaped. */
function contentType({ headers, body }: HttpToolConfig): string {
  const declared = lowerKeys(headers)["content-type"];
  if (declared) return declared;
  if (typeof body !== "string" || /^\s*(\[|\{(?!\{))/.test(body)) return "application/json";
  if (/^[\w.[\]-]+=\S*$/.test(body.replace(PLACEHOLDER, ""))) return "application/x-www-form-urlencoded";
  return /^\s*</.test(body) ? "text/xml; charset=utf-8" : "text/plain; charset=utf-8";
}

function fillBody(body: Json, type: string, values: Values): string {
  if (typeof body !== "string") {
    return FORM.test(type) ? fillForm(body, values) : JSON.stringify(fillData(body, values));
  }
  if (/json/i.test(type)) return fillJson(body, values);
  if (/xml|html/i.test(type)) return fillXml(body, values);
  return FORM.test(type) ? fillPairs(body.trim(), values) : fillText(body, values);
}

/** Finds the mistakes in a declaration before any model calls it. */
export function checkTemplates(config: HttpToolConfig, secrets: Secrets): void {
  const problem = templateProblem(config, secrets);
  if (problem) throw new AgonError("invalid_config", `${secrets.owner}: ${problem}.`);
}

function templateProblem(config: HttpToolConfig, secrets: Secrets): string | undefined {
  const { url, headers, body, parameters } = config;
  const templates = JSON.stringify([url, headers, body]);
  const used = [...templates.matchAll(PLACEHOLDER)].map(([, name = ""]) => name);
  const unknown = used.find((name) => !Object.hasOwn(parameters, name));
  if (unknown) return `{{${unknown}}} is not one of its parameters. Declare it under "parameters"`;
  const unused = Object.keys(parameters).find((name) => !used.includes(name));
  if (unused)
    return `"${unused}" is never sent. Write "{{${unused}}}", in quotation marks, in its url, headers or body`;

  secrets.expand(templates);
  const [fixed = "", ...rest] = url.split(PLACEHOLDER);
  if (rest.length > 0 && !/^https?:\/\/[^/?#]+[/?]/i.test(secrets.expand(fixed))) {
    return "an argument may not choose the host. Put it in the path or the query";
  }
  secrets.expandUrl(fixed);

  return body === undefined ? undefined : bodyProblem(body, contentType(config));
}

/** Valid JSON both inside a string and as a value. */
const STAND_IN = "-0.0e-0";

function bodyProblem(body: Json, type: string): string | undefined {
  if (!/json/i.test(type)) return typeof body === "string" || FORM.test(type) ? undefined : `write ${type} as text`;
  const data = tryJson(asText(body).replace(PLACEHOLDER, STAND_IN).replace(VARIABLE, "0"));
  if (data === undefined) return "its body is not valid JSON. Correct it, or set the Content-Type header";
  const query = typeof data === "object" && data !== null && !isList(data) ? data.query : undefined;
  if (typeof query === "string" && /^\s*((query|mutation)\b[^{]*)?\{/.test(query) && query.includes(STAND_IN)) {
    return 'an argument inside a GraphQL query could change the query. Pass it in "variables"';
  }
  return undefined;
}
