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
    const aq = acquire ? '.aq' : '';
    const rl = release ? '.rl' : '';
    const at = `0(${address})`;
    // herd7 takes an annotated `lw` or `sw` for RCpc. Zalasr's are RCsc, as an `lr` alone and a swap are.
    if (made.kind === 'store') return [rl ? `amoswap.w.rl x0,${value},${at}` : `sw ${value},${at}`];
    if (made.kind === 'load') return [exclusive || aq ? `lr.w${aq}${rl} ${result},${at}` : `lw ${result},${at}`];
    // An `amocas` is what it comes to on its path: a load if it fails, and otherwise a swap.
    if (compare && made.operation.kind === 'load') return [aq ? `lr.w.aq ${result},${at}` : `lw ${result},${at}`];
    if (!isExclusivePair(made)) return [`amo${arithmeticOf(made) ?? 'swap'}.w${aq}${rl} ${result},${value},${at}`];
    return [`lr.w${aq} ${result},${at}`, `sc.w${made.hardware.single ? '.aq' : ''}${rl} ${status},${value},${at}`];
  },
  barrier: (instruction) => fenceFor(instruction?.pairs ?? ALL_PAIRS),
  branch: (register, label) => [`bne ${register},x0,${label}`, `${label}:`],
};

/** Under Ztso every load is an RCpc acquire, every store an RCpc release, and every AMO has both bits. */
export const ztsoLitmus: Dialect = {
  ...litmus,
  access: (made, operands) =>
    litmus.access(made, operands)?.map((line) =>
      line
        .replace(/^(lw|lr\.w) /, '$1.aq ')
        .replace(/^(sw|sc\.w) /, '$1.rl ')
        .replace(/^(amo\w+\.w)\S* (?!x0)/, '$1.aq.rl '),
    ),
};
