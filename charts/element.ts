/** Apart from `class`, attributes are spelt the same in HTML and in React. A child that is a string is text. */
export interface Element {
  readonly tag: string;
  readonly attributes: { readonly [name: string]: string | number };
  readonly children: readonly (Element | string)[];
}

export type Child = Element | string | false | null | undefined | readonly Child[];

function flatten(children: readonly Child[]): (Element | string)[] {
  return children.flatMap((child) =>
    Array.isArray(child) ? flatten(child) : child ? [child as Element | string] : [],
  );
}

export function h(tag: string, attributes: Element["attributes"] = {}, ...children: readonly Child[]): Element {
  return { tag, attributes, children: flatten(children) };
}

const VOID = new Set(["meta", "link", "input", "br"]);

const escaped = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

/** Text and attribute values stay text, whatever they hold. */
export function toHtml(node: Element | string): string {
  if (typeof node === "string") return escaped(node);
  const attributes = Object.entries(node.attributes).map(([name, value]) => ` ${name}="${escaped(String(value))}"`);
  const open = `<${node.tag}${attributes.join("")}>`;
  return VOID.has(node.tag) ? open : `${open}${node.children.map(toHtml).join("")}</${node.tag}>`;
}
