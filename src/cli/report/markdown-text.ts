/** A fenced block that nothing in `text` can close. */
export function codeBlock(text: string, language: string = ''): string {
  const fence = '`'.repeat([...text.matchAll(/`+/g)].reduce((most, [run]) => Math.max(most, run.length + 1), 3));
  return `${fence}${language}\n${text.trimEnd()}\n${fence}`;
}

/** Text that stays text, also in a table cell. */
export function escapeMarkdown(text: string): string {
  return text.replace(/[\\`*_[\]<>|&#]/g, '\\$&').replace(/\s*\n\s*/g, ' ');
}

export function markdownTable(head: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [head, head.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => escapeMarkdown(String(cell))).join(' | ')} |`)
    .join('\n');
}
