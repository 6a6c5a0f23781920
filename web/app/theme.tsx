import { type ReactNode, useState } from "react";
import { Icon } from "../ui/icon.js";

const STORED = "agon.theme";
const { dataset } = document.documentElement;
dataset.theme = localStorage.getItem(STORED) ?? "system";

const NEXT: Readonly<Record<string, string>> = { system: "dark", dark: "light", light: "system" };

export function ThemeButton(): ReactNode {
  const [theme, setTheme] = useState(dataset.theme ?? "system");
  function turn(): void {
    dataset.theme = NEXT[theme] ?? "system";
    localStorage.setItem(STORED, dataset.theme);
    setTheme(dataset.theme);
  }
  return (
    <button type="button" className="entry" onClick={turn}>
      <Icon name="theme" />
      <span>Theme: {theme}</span>
    </button>
  );
}
