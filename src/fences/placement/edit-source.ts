import type { Site } from './sites.js';

export const assemblyStatement = (instruction: string): string =>
  `__asm__ __volatile__("${instruction}" ::: "memory");`;

/** Puts code at sites. With `ownLines`, a statement that would start a line gets a line of its own. */
export function editSource(
  text: string,
  insertions: ReadonlyMap<Site, string>,
  cpp: boolean,
  ownLines: boolean,
): string {
  // Pieces at one position go in order of rank: the ends of what came before, innermost first, then the starts.
  const pieces: { at: number; rank: number; text: string }[] = [];
  const braced = new Set<readonly [number, number]>();
  const close = (at: number, from: number, inner: number, piece: string): number =>
    pieces.push({ at, rank: -from * 4 - inner - 1, text: piece });
  const open = (at: number, until: number, inner: number, piece: string): number =>
    pieces.push({ at, rank: (text.length - until) * 4 + inner, text: piece });
  for (const [site, code] of insertions) {
    if (site.form === 'condition') open(site.at, text.length, 1, `__extension__({ ${code} }), `);
    else if (site.form === 'value') {
      open(
        site.at,
        site.end,
        2,
        `__extension__({ ${cpp ? 'auto' : '__auto_type'} cmm_value = ${cpp ? '+' : ''}(${cpp ? '' : '(void)0, '}`,
      );
      close(site.end, site.at, 2, `); ${code} cmm_value; })`);
    } else if (site.body) {
      braced.add(site.body);
      if (site.at === site.body[0]) open(site.at, site.body[1], 1, `${code} `);
      else close(site.at, site.body[0], 1, ` ${code}`);
    } else {
      const indent = text.slice(text.lastIndexOf('\n', site.at - 1) + 1, site.at);
      const alone = ownLines && indent.trim() === '';
      open(site.at, text.length, 0, alone ? `${text[site.at] === '}' ? '  ' : ''}${code}\n${indent}` : `${code} `);
    }
  }
  for (const [start, end] of braced) {
    open(start, end, 0, '{ ');
    close(end, start, 0, ' }');
  }
  let result = '';
  let copied = 0;
  for (const piece of pieces.sort((a, b) => a.at - b.at || a.rank - b.rank)) {
    result += text.slice(copied, piece.at) + piece.text;
    copied = piece.at;
  }
  return result + text.slice(copied);
}
