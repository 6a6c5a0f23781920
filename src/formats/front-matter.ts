const FRONT_MATTER = /^(\s*)---[ \t]*\n(.*?)^(?:---|\.\.\.)[ \t]*$\n?/ms;

/** Undefined for a text without front matter. `yaml` keeps the line numbers of the whole text. */
export function splitFrontMatter(text: string): { readonly yaml: string; readonly body: string } | undefined {
  const match = FRONT_MATTER.exec(text);
  return match?.index === 0
    ? { yaml: `${match[1]}\n${match[2]}`, body: text.slice(match[0].length).trim() }
    : undefined;
}
