// Text that people and agents wrote.
import { lazy, memo, type ReactNode, Suspense, useDeferredValue, useState } from "react";
import { whole } from "../../charts/format.js";
import { Boundary } from "./boundary.js";

const Markdown = memo(lazy(() => import("./markdown.js")));

/** Parsing more would hold up the page: its time grows with the square of the marks that can nest. */
const MARKDOWN_LENGTH = 30_000;
const MARKDOWN_MARKS = 3000;
const SHOWN_LENGTH = 2000;

/** As it was written. A long text shows its start until it is opened. */
export function Verbatim({ text, isCode }: { readonly text: string; readonly isCode?: boolean }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const isLong = text.length > SHOWN_LENGTH;
  const shown = isLong && !isOpen ? `${text.slice(0, SHOWN_LENGTH)}…` : text;
  return (
    <div className="stack tight">
      {isCode ? <pre>{shown}</pre> : <p className="verbatim">{shown}</p>}
      {isLong && (
        <div>
          <button type="button" className="button slim" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {isOpen ? "Show less" : `Show all ${whole(text.length)} characters`}
          </button>
        </div>
      )}
    </div>
  );
}

/** A short answer is a value such as `2*3*4`, which Markdown would change. */
export function Answer({ text, isShort }: { readonly text: string; readonly isShort?: boolean }): ReactNode {
  const settled = useDeferredValue(text);
  const plain = <Verbatim text={text} />;
  if (isShort) return <div className={text.length < 80 ? "value" : undefined}>{plain}</div>;
  if (text.length > MARKDOWN_LENGTH || text.split(/[*_~>[]/).length > MARKDOWN_MARKS) return plain;
  return (
    <Boundary fallback={plain}>
      <Suspense fallback={plain}>
        <Markdown text={settled} />
      </Suspense>
    </Boundary>
  );
}
