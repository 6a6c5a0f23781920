import type { ComponentType } from "react";
import type { IconName } from "../ui/icon.js";
import type { Params } from "./router.js";

export interface Route {
  readonly path: string;
  /** Its props are the path's `:names`. It may be `lazy`. */
  readonly page: ComponentType<Params>;
  /** Puts it in the menu. */
  readonly menu?: readonly [label: string, icon: IconName];
  /** The menu entry that it belongs to, if its own path does not start with that one's. */
  readonly under?: string;
}

export const ROUTES: readonly Route[] = [];
