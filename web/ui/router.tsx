import { type ComponentProps, type MouseEvent, type ReactNode, useSyncExternalStore } from "react";
import { type Query, withQuery } from "../api/address.js";

export type Params = Readonly<Record<string, string | undefined>>;

function subscribe(changed: () => void): () => void {
  addEventListener("popstate", changed);
  return () => removeEventListener("popstate", changed);
}

export function navigate(to: string, { replace = false } = {}): void {
  history[replace ? "replaceState" : "pushState"](null, "", to);
  dispatchEvent(new PopStateEvent("popstate"));
}

export const usePath = (): string => useSyncExternalStore(subscribe, () => location.pathname);

export const useQuery = (): Params =>
  Object.fromEntries(new URLSearchParams(useSyncExternalStore(subscribe, () => location.search)));

/** This page's address with some of its query changed. A changed filter starts at the first page of results. */
export const addressWith = (changes: Query): string =>
  withQuery(location.pathname, {
    ...Object.fromEntries(new URLSearchParams(location.search)),
    cursor: null,
    ...changes,
  });

/** In a pattern, `:name` stands for one segment. */
export function match(pattern: string, pathname: string): Params | undefined {
  const found = new RegExp(`^${pattern.replace(/:(\w+)/g, "(?<$1>[^/]+)")}/?$`).exec(pathname);
  if (!found) return undefined;
  try {
    return Object.fromEntries(
      Object.entries(found.groups ?? {}).map(([name, text]) => [name, decodeURIComponent(text)]),
    );
  } catch {
    return undefined;
  }
}

export function Link({ to, onClick, ...rest }: ComponentProps<"a"> & { readonly to: string }): ReactNode {
  function follow(event: MouseEvent<HTMLAnchorElement>): void {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
    onClick?.(event);
  }
  return <a href={to} onClick={follow} {...rest} />;
}
