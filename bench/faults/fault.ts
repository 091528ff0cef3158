import type { Random } from '../../src/support/random.js';

/** A fault as an edit of assembly text: a pattern for where it can go, and what one such place becomes. */
export interface Fault {
  name: string;
  /** Must be global and multiline. */
  site: RegExp;
  into: (...groups: string[]) => string;
}

/** Plants the fault at one random site of each program in a batch. */
export function plant(assembly: string, { site, into }: Fault, random: Random): string {
  // The functions of a program follow one another, and their names share its prefix.
  const starts = [...assembly.matchAll(/^(b\d+x_)\w+[\w.]*:/gm)];
  const byProgram = new Map<string, RegExpExecArray[]>();
  for (const found of assembly.matchAll(site)) {
    const prefix = starts.findLast(({ index }) => index < found.index)?.[1] ?? '';
    byProgram.set(prefix, [...(byProgram.get(prefix) ?? []), found]);
  }
  const chosen = [...byProgram.values()].map((sites) => random.pick(sites)).sort((a, b) => b.index - a.index);
  return chosen.reduce(
    (text, found) => text.slice(0, found.index) + into(...found) + text.slice(found.index + found[0].length),
    assembly,
  );
}

export function fault(name: string, site: string, into: Fault['into']): Fault {
  return { name, site: new RegExp(site, 'gm'), into };
}
