import type { Source } from '../../compiler/source.js';
import type { CheckFinding } from '../../judge/result.js';

const TURN = 'turn';
const MAX_CANDIDATES = 12;
/** Comments, literals and directives, which hide what is in them, and the punctuation of statements. */
const TOKEN = /\/\*[^]*?\*\/|\/\/.*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|^[ \t]*#(?:\\\n|.)*|[(){};]/gm;

/** The offsets just after the statements of functions. They are only guesses: the compiler and a check judge each. */
function statementEnds(text: string): number[] {
  const ends: number[] = [];
  const open: { bracket: string; inCode: boolean }[] = [];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const inCode = open.at(-1)?.inCode ?? false;
    if (token === '(') open.push({ bracket: token, inCode: false });
    if (token === '{')
      open.push({ bracket: token, inCode: inCode || /\)\s*$/.test(text.slice(Math.max(0, index - 80), index)) });
    if (token === ')' || token === '}') open.pop();
    if ((token === ';' || token === '}') && inCode && open.at(-1)?.inCode) ends.push(index + 1);
  }
  return ends;
}

/** The lines on which the reference synchronises, those nearest to the fault first. */
function synchronisingLines({ evidence }: CheckFinding): number[] {
  const { reference = [], fault } = evidence?.comparison ?? {};
  const distance = (index: number): number => Math.abs(index - (fault?.reference ?? 0));
  const indices = [...reference.keys()].filter((index) => reference[index].synchronises);
  return [
    ...new Set(indices.sort((a, b) => distance(a) - distance(b)).flatMap((index) => reference[index].line ?? [])),
  ];
}

/** A wait lets a second thread at plain data. It is no help with a fault in one instruction, or in the front end. */
export function mayNeedWait({ kind, referenceCc }: CheckFinding): boolean {
  return !referenceCc && !['weakened-order', 'torn-atomic', 'volatile-mismatch', 'compiler-crash'].includes(kind);
}

/** The program with one wait added, in each of the places where that may let a second thread in and keep the fault. */
export function withWaits(source: Source, finding: CheckFinding): Source[] {
  const { text } = source;
  let name = TURN;
  while (new RegExp(`\\b${name}\\b`).test(text)) name += '_';
  const wait = [
    `__atomic_store_n(&${name}, 1, __ATOMIC_RELEASE);`,
    `while (__atomic_load_n(&${name}, __ATOMIC_ACQUIRE)) {}`,
  ];
  const top = /^(?:(?:#include|\/\/).*\n|\/\*[^]*?\*\/\n)*/.exec(text)?.[0].length ?? 0;
  const lines = synchronisingLines(finding);
  const ends = statementEnds(text).map((end) => {
    const before = text.slice(0, end).split('\n');
    const rank = lines.indexOf(before.length);
    return { end, line: before[before.length - 1], rank: rank < 0 ? lines.length : rank };
  });
  return ends
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MAX_CANDIDATES)
    .map(({ end, line }) => {
      const gap = text[end] === '\n' ? `\n${/^\s*/.exec(line)?.[0]}` : ' ';
      const parts = [text.slice(0, top), `int ${name};\n`, text.slice(top, end), gap, wait.join(gap), text.slice(end)];
      return { ...source, text: parts.join('') };
    });
}
