import type { ReactNode } from "react";

const SHORT = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "numeric",
  minute: "2-digit",
});

export function Time({ at }: { readonly at: string }): ReactNode {
  const date = new Date(at);
  const isThisYear = date.getFullYear() === new Date().getFullYear();
  return (
    <time dateTime={at} title={date.toLocaleString()}>
      {isThisYear ? SHORT.format(date) : date.toLocaleDateString()}
    </time>
  );
}
