// Finds a word in the assembly by which a test can tell the wrong build from a right one.
import type { CheckFinding } from '../../../judge/result.js';
import { faultLines } from '../assembly.js';

/** A right build has `word` exactly `times` times, and the wrong one does not. */
export interface Scan {
  word: string;
  times: number;
}

export const escaped = (word: string): string => word.replace(/[.$+*]/g, '\\$&');

/** As DejaGnu and FileCheck would count it: wherever it stands between white space. */
export function countOf(word: string, assembly: string): number {
  return assembly.match(new RegExp(`\\s${escaped(word)}\\s`, 'g'))?.length ?? 0;
}

/** The mnemonics on the lines at fault, and the routines that those call. `assembly` must have `.loc` directives. */
function wordsAtFault(assembly: string, finding: CheckFinding): string[] {
  const lines = faultLines(finding);
  const words: string[] = [];
  let isAtFault = false;
  for (const line of assembly.split('\n')) {
    const number = /^\s*\.loc\s+\d+\s+(\d+)/.exec(line)?.[1];
    if (number !== undefined) isAtFault = lines.includes(Number(number));
    const [, mnemonic, routine] = /^\s+([a-z][\w.+-]*)(?:\s+(__\w+)$)?/.exec(line) ?? [];
    if (isAtFault && mnemonic) words.push(routine ?? mnemonic);
  }
  return words;
}

/** One build, as a test would compile it and with its source lines. */
export interface Assembly {
  plain: string;
  withLines: string;
}

/** A word that only one build has makes the sturdiest test. Undefined if they differ only in operands or in order. */
export function scanFor(wrong: Assembly, right: Assembly, finding: CheckFinding): Scan | undefined {
  const { subject = [], fault } = finding.evidence?.comparison ?? {};
  // The disassembler may leave out a suffix that the compiler writes.
  const blamed = finding.evidence?.routine?.name ?? subject[fault?.subject ?? -1]?.instruction?.split(' ')[0];
  const words = new Set([wrong, right].flatMap(({ withLines }) => wordsAtFault(withLines, finding)));
  const scans = [...words]
    .map((word) => ({ word, times: countOf(word, right.plain), made: countOf(word, wrong.plain) }))
    .filter(({ times, made }) => times !== made);
  const rank = ({ word, times, made }: (typeof scans)[number]): number =>
    2 * Number(times > 0 && made > 0) + Number(!(blamed && word.startsWith(blamed)));
  const best = scans.sort((a, b) => rank(a) - rank(b)).at(0);
  return best && { word: best.word, times: best.times };
}
