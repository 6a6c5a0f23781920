import { createElement, Fragment, type ReactNode } from "react";
import { type Child, type Element, h } from "../../charts/index.js";

function toReact(node: Element | string): ReactNode {
  if (typeof node === "string") return node;
  const { class: className, ...attributes } = node.attributes;
  return createElement(node.tag, { className, ...attributes }, ...node.children.map(toReact));
}

/** Anything from charts/, which `report.html` is made of too. */
export function Drawn({ tree }: { readonly tree: Child }): ReactNode {
  return createElement(Fragment, null, ...h("div", {}, tree).children.map(toReact));
}
