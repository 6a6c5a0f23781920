import { type ReactNode, useEffect } from "react";
import { h } from "../../charts/index.js";
import { tile } from "../../charts/report/summary.js";
import { Drawn } from "./drawn.js";
import { Link } from "./router.js";

interface Titled {
  readonly title: string;
  readonly about?: ReactNode;
  readonly actions?: ReactNode;
  readonly children: ReactNode;
}

export function Page({
  title,
  about,
  actions,
  back,
  children,
}: Titled & { readonly back?: readonly [label: string, to: string] }): ReactNode {
  useEffect(() => {
    document.title = `${title} · Agon`;
  }, [title]);
  return (
    <div className="stack">
      <div className="heading page-heading">
        <div>
          {back && (
            <Link className="back" to={back[1]}>
              ← {back[0]}
            </Link>
          )}
          <h1>{title}</h1>
          {about && <p className="quiet">{about}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {children}
    </div>
  );
}

export function Card({ title, about, actions, wide, children }: Titled & { readonly wide?: boolean }): ReactNode {
  return (
    <section className={wide ? "card wide" : "card"} aria-label={title}>
      <div className="heading">
        <div>
          <h2>{title}</h2>
          {about && <p className="about">{about}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

export function Tiles({ tiles }: { readonly tiles: readonly Parameters<typeof tile>[] }): ReactNode {
  return (
    <Drawn
      tree={h(
        "dl",
        { class: "tiles" },
        tiles.map((each) => tile(...each)),
      )}
    />
  );
}

export type Tone = "good" | "bad" | "warn" | "accent" | "neutral";

export function Badge({
  tone = "neutral",
  children,
}: {
  readonly tone?: Tone;
  readonly children: ReactNode;
}): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}
