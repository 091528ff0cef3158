import type { InstructionSet, Move } from './instruction-sets.js';
import { straightFrom, type Line } from './listing.js';

/** One fault at one place. */
export interface Mutant {
  fault: string;
  /** The index of the line that must run for the fault to happen. */
  site: number;
  /** By index: what lines become. */
  edits: Map<number, string>;
}

/** How many instructions an access is moved past, at most. */
const REACH = 8;

/** Whether an instruction may write a register, judged by its text alone. A name stands for all widths. */
function mentions({ operands }: Line, register: string): boolean {
  const stem = register.replace(/^(%[re]?|[wx](?=\d))/, '').replace(/(?<=\d)[dwb]$/, '');
  return new RegExp(String.raw`(?<![\w])[rewx]?${stem}[dwb]?\b`).test(operands.replace(/\([^)]*\)|\[[^\]]*\]/g, ''));
}

/** The first instruction in one direction that passes `test`, if an access can be moved past it and keep its address. */
function reachable(
  set: InstructionSet,
  lines: readonly Line[],
  site: number,
  move: Move,
  step: 1 | -1,
  test: (line: Line) => boolean,
): number | undefined {
  for (const at of straightFrom(lines, site, step).slice(0, REACH)) {
    const line = lines[at];
    // A load may rise out of the branch that tests the acquire only if that branch is all that parts them.
    if (set.leaves(line) && (step === 1 || /^(call|bl$|j(mp)?$|b$|ret|tail)/.test(line.mnemonic))) return undefined;
    if (move.address.some((register) => mentions(line, register))) return undefined;
    if (test(line)) return at;
  }
  return undefined;
}

function* ofStore(
  set: InstructionSet,
  lines: readonly Line[],
  site: number,
  move: Move,
): Generator<[string, [number, string][]]> {
  const { text, source } = lines[site];
  const isAtomic = source.includes('__atomic_store');
  yield ['drop a store', [[site, '']]];
  yield ['store another value', [[site, `\t${move.transfer}; ${set.flip}; ${move.withSpare}`]]];
  if (source.includes('/* volatile */')) yield ['repeat a volatile access', [[site, `${text}\n${text}`]]];
  if (isAtomic && move.inHalves) yield ['tear an atomic store', [[site, `\t${move.transfer}; ${move.inHalves}`]]];
  const release = isAtomic ? undefined : reachable(set, lines, site, move, 1, set.releases);
  if (release === undefined || lines[site].operands.includes('pcrel_lo')) return;
  yield [
    'move a store past a release',
    [
      [site, `\t${move.transfer}`],
      [release, `${lines[release].text}\n\t${move.withSpare}`],
    ],
  ];
}

function* ofLoad(
  set: InstructionSet,
  lines: readonly Line[],
  site: number,
  move: Move,
): Generator<[string, [number, string][]]> {
  const { text, source } = lines[site];
  if (source.includes('/* volatile */')) yield ['repeat a volatile access', [[site, `\t${move.withSpare}\n${text}`]]];
  const acquire = source.includes('__atomic') ? undefined : reachable(set, lines, site, move, -1, set.acquires);
  if (acquire === undefined || lines[site].operands.includes('pcrel_lo')) return;
  yield [
    'move a load above an acquire',
    [
      [acquire, `\t${move.withSpare}\n${lines[acquire].text}`],
      [site, `\t${move.transfer}`],
    ],
  ];
}

function* at(set: InstructionSet, lines: readonly Line[], site: number): Generator<[string, [number, string][]]> {
  const line = lines[site];
  const move = set.moveOf(line);
  // Most of a stack is the thread's own, so there the program has to say what another thread reaches.
  if (move && (!move.isOnStack || line.source.includes('/* shared */')))
    yield* (move.isStore ? ofStore : ofLoad)(set, lines, site, move);
  // Of two equal barriers in a row, either is enough. So they go together.
  const twins = [-1, 1].map((step) => straightFrom(lines, site, step as 1 | -1)[0]);
  const [isSecond, isFirst] = twins.map((other) => lines[other]?.text === line.text);
  for (const [order, text] of set.weakened(line)) {
    if (order !== 'barrier') yield [`drop ${order} order`, [[site, `\t${text}`]]];
    else if (!isSecond) yield ['drop a barrier', (isFirst ? [site, twins[1]] : [site]).map((at) => [at, `\t${text}`])];
  }
  const split = set.split(line);
  if (split) yield ['split an update', [[site, `\t${split}`]]];
  if (/^(callq?|bl)$/.test(line.mnemonic) && /^pthread_mutex_(un)?lock\b/.test(line.operands))
    yield ['drop a mutex call', [[site, '']]];
}

/** Every fault that has a place in this assembly. */
export function mutantsOf(set: InstructionSet, lines: readonly Line[]): Mutant[] {
  if (lines.some(({ mnemonic, operands }) => mnemonic && set.spare.test(operands)))
    throw new Error('the compiler uses a register that the planting needs');
  return lines.flatMap((line, site) =>
    line.mnemonic ? [...at(set, lines, site)].map(([fault, edits]) => ({ fault, site, edits: new Map(edits) })) : [],
  );
}

export function assemblyWith(lines: readonly Line[], edits: ReadonlyMap<number, string>): string {
  return lines.map(({ text }, index) => edits.get(index) ?? text).join('\n');
}
