// Every outgoing request gets its connection here. None has a time limit of its own: a model may think for minutes.
import type { LookupFunction } from "node:net";
import { Agent, type Dispatcher, EnvHttpProxyAgent } from "undici";

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export const hasProxy = ["HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"].some((name) => process.env[name]);
export const isLoopbackUrl = (url: string | URL): boolean => LOOPBACK.test(new URL(url).hostname);

/** Connections through the environment's proxy, except to this machine. `lookup` resolves names for direct ones. */
export function createPool(lookup?: LookupFunction): (url: string | URL) => Dispatcher {
  const options = { headersTimeout: 0, bodyTimeout: 0, connect: lookup && { lookup } };
  const direct = new Agent(options);
  const proxied = hasProxy ? new EnvHttpProxyAgent(options) : undefined;
  return (url) => (proxied && !isLoopbackUrl(url) ? proxied : direct);
}

export const dispatcherFor = createPool();
