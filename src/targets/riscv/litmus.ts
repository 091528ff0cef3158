import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import { arithmeticOf, isExclusivePair, numbered, type Dialect } from '../dialect.js';

function fenceFor(pairs: number): string {
  if (pairs === (ALL_PAIRS & ~Pair.WR)) return 'fence.tso';
  const set = (loads: number, stores: number): string => (pairs & loads ? 'r' : '') + (pairs & stores ? 'w' : '');
  return `fence ${set(Pair.RR | Pair.RW, Pair.WR | Pair.WW)},${set(Pair.RR | Pair.WR, Pair.RW | Pair.WW)}`;
}

export const litmus: Dialect = {
  header: 'RISCV',
  register: numbered(5, 31, 'x'),
  set: (register, value) => `li ${register},${value}`,
  access(made, { address, result, value, status }) {
    const { acquire, release, exclusive, compare } = made.hardware;
    const [aq, rl, at] = [acquire ? '.aq' : '', release ? '.rl' : '', `0(${address})`];
    if (compare || (made.instruction?.kind === 'access' && (aq || rl))) return undefined;
    if (made.kind === 'store') return [`sw ${value},${at}`];
    if (made.kind === 'load') return [exclusive ? `lr.w${aq}${rl} ${result},${at}` : `lw ${result},${at}`];
    if (!isExclusivePair(made)) return [`amo${arithmeticOf(made) ?? 'swap'}.w${aq}${rl} ${result},${value},${at}`];
    return [`lr.w${aq} ${result},${at}`, `sc.w${made.hardware.single ? '.aq' : ''}${rl} ${status},${value},${at}`];
  },
  barrier: (instruction) => fenceFor(instruction?.pairs ?? ALL_PAIRS),
  branch: (register, label) => [`bne ${register},x0,${label}`, `${label}:`],
};
