import { AwsClient } from "aws4fetch";
import { XMLParser } from "fast-xml-parser";
import type { Environment } from "../core/environment.js";
import { AgonError, messageOf } from "../core/errors.js";
import { dispatcherFor } from "../io/connections.js";
import type { S3Settings } from "./settings.js";
import { checkKey, type Storage } from "./storage.js";

const TIMEOUT_MS = 60_000;
const xml = new XMLParser({ parseTagValue: false, trimValues: false, isArray: (name) => name === "Contents" });

interface Listing {
  readonly Contents?: readonly { readonly Key: string }[];
  readonly NextContinuationToken?: string;
}

export function s3Storage({ bucket, endpoint, prefix: given, ...settings }: S3Settings, env: Environment): Storage {
  const {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
  } = env;
  if (!accessKeyId || !secretAccessKey) {
    throw new AgonError(
      "invalid_config",
      "S3 storage needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. Set them in the environment or in .env.",
    );
  }
  const region = settings.region ?? env.AWS_REGION ?? "us-east-1";
  const client = new AwsClient({ accessKeyId, secretAccessKey, sessionToken, region, service: "s3", retries: 3 });
  const base = `${(endpoint ?? `https://s3.${region}.amazonaws.com`).replace(/\/+$/, "")}/${bucket}`;
  const connection: object = { dispatcher: dispatcherFor(base) };
  const prefix = given ? `${given.replace(/^\/+|\/+$/g, "")}/` : "";
  const pathOf = (key: string): string => `/${(prefix + checkKey(key)).split("/").map(encodeURIComponent).join("/")}`;

  /** Undefined when the key does not exist. */
  async function send(method: string, path: string, body?: Uint8Array): Promise<Response | undefined> {
    const response = await client
      .fetch(base + path, { method, body, signal: AbortSignal.timeout(TIMEOUT_MS), ...connection })
      .catch((cause: unknown) => {
        throw new AgonError(
          "store_failed",
          `Cannot reach ${base}: ${messageOf(Object(cause).cause ?? cause)}. Check storage.endpoint.`,
          { cause },
        );
      });
    if (response.ok) return response;
    const code = /<Code>(\w+)</.exec(await response.text())?.[1];
    if (code === "NoSuchKey") return undefined;
    throw new AgonError(
      "store_failed",
      `${base} answered ${code ?? `HTTP ${response.status}`}. Check the bucket, the region and the keys.`,
    );
  }

  return {
    async get(key) {
      const response = await send("GET", pathOf(key));
      return response && new Uint8Array(await response.arrayBuffer());
    },
    put: async (key, content) => void (await (await send("PUT", pathOf(key), content))?.arrayBuffer()),
    delete: async (key) => void (await (await send("DELETE", pathOf(key)))?.arrayBuffer()),
    async list(start) {
      const keys: string[] = [];
      let token: string | undefined;
      do {
        const next = token ? `&continuation-token=${encodeURIComponent(token)}` : "";
        const response = await send("GET", `?list-type=2&prefix=${encodeURIComponent(prefix + start)}${next}`);
        const page = (xml.parse((await response?.text()) ?? "") as { ListBucketResult?: Listing }).ListBucketResult;
        keys.push(...(page?.Contents ?? []).map(({ Key }) => Key.slice(prefix.length)));
        token = page?.NextContinuationToken;
      } while (token);
      return keys.sort();
    },
  };
}
