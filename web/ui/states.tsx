// What a page shows in place of data.
import type { ReactNode } from "react";
import type { Resource } from "../api/hooks.js";

export function Loading(): ReactNode {
  return (
    <div className="loading" role="status">
      <span className="unseen">Loading</span>
      <i />
      <i />
      <i />
    </div>
  );
}

export function Empty({ title, children }: { readonly title: string; readonly children: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <b>{title}</b>
      <p>{children}</p>
    </div>
  );
}

export function Problem({ error, retry }: { readonly error?: Error; retry?(): void }): ReactNode {
  return (
    error && (
      <div className="notice bad" role="alert">
        <p>{error.message}</p>
        {retry && (
          <button type="button" className="button" onClick={retry}>
            Try again
          </button>
        )}
      </div>
    )
  );
}

export function Loaded<Data>({
  from,
  children,
}: {
  readonly from: Resource<Data>;
  children(data: Data): ReactNode;
}): ReactNode {
  const { data, error, isStale, reload } = from;
  if (data === undefined) return error ? <Problem error={error} retry={reload} /> : <Loading />;
  return (
    <div className="stack" aria-busy={isStale}>
      <Problem error={error} retry={reload} />
      {children(data)}
    </div>
  );
}
