import { printable } from '../output.js';

/** A fenced block that nothing in `text` can close. */
export function codeBlock(text: string, language: string = ''): string {
  const fence = '`'.repeat([...text.matchAll(/`+/g)].reduce((most, [run]) => Math.max(most, run.length + 1), 3));
  return `${fence}${language}\n${printable(text.trimEnd())}\n${fence}`;
}

/** Text that stays text, also in a table cell. */
export function escapeMarkdown(text: string): string {
  return printable(text.replace(/\s*[\r\n]\s*/g, ' ')).replace(/[\\`*_[\]<>|&#~]/g, '\\$&');
}

/** The same, but what stands between single backquotes on one line stays code. */
export function withCodeSpans(text: string): string {
  const parts = text.split(/(?<![`\\])(`[^`\r\n]+`)(?!`)/);
  return parts.map((part, i) => (i % 2 === 1 ? printable(part) : escapeMarkdown(part))).join('');
}

export function markdownTable(head: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [head, head.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => escapeMarkdown(String(cell))).join(' | ')} |`)
    .join('\n');
}
