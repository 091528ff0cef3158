import { expect, test } from 'vitest';
import { Allowed } from '../../src/cli/allowed.js';
import { probe } from '../../src/compiler/compiler.js';
import { isHarmless } from '../../src/compiler/trusted-flags.js';
import { clangOffer } from '../../src/generator/flags/clang.js';
import { FlagSource } from '../../src/generator/flags/draw.js';
import { gccOffer } from '../../src/generator/flags/gcc.js';
import { flagSetOf, labelOf } from '../../src/generator/flags/label.js';
import { reduceFlags } from '../../src/reducer/reduce-flags.js';
import { seeds } from '../support/programs.js';
import { configuration, needing } from '../support/tools.js';

const offerOf = async (cc) => (cc.startsWith('gcc') ? gccOffer : clangOffer)((await configuration(cc)).compiler);
const flagsOf = ({ levels, parameters, tunings }) => [
  ...Object.values(levels).flatMap(({ adding, removing }) => [...adding, ...removing]),
  ...parameters.flat(),
  ...tunings,
];

async function drawn(cc, own, blocks) {
  const base = await configuration(cc, own);
  const source = new FlagSource(base.compiler);
  const sets = [];
  for (const block of blocks) sets.push((await source.draw(base, { number: 1, own }, block)).opt);
  return sets;
}

needing(
  'gcc-11',
  'gcc-16',
  'clang-14',
  'clang-23',
)('each compiler is asked what it offers', async () => {
  const [oldGcc, gcc, oldClang, clang] = await Promise.all(['gcc-11', 'gcc-16', 'clang-14', 'clang-23'].map(offerOf));
  const has = (offers, flag) => offers.map((offer) => flagsOf(offer).includes(flag));
  expect([oldGcc, gcc].map(({ levels }) => '-Oz' in levels)).toEqual([false, true]);
  for (const flag of ['-fno-late-combine-instructions', '-mtune=znver4'])
    expect(has([oldGcc, gcc], flag)).toEqual([false, true]);
  for (const flag of ['-mllvm -opt-disable=licm', '-mtune=znver4'])
    expect(has([oldClang, clang], flag)).toEqual([false, true]);
  expect(has([oldGcc, gcc], '--param=max-unroll-times=2')).toEqual([true, true]);
  // A finding must be one that `export` may build again.
  expect([gcc, clang].flatMap(flagsOf).filter((flag) => !isHarmless(undefined, flag))).toEqual([]);
});

needing('gcc-16')('all that gcc offers leaves the language as it is, and a flag that does not would show', async () => {
  const { compiler } = await configuration('gcc-16');
  const meaning = async (flags) => {
    const { macros } = await probe([...compiler.argv, '-O2', '-w', ...flags], compiler.limits, 'gcc');
    const { storeRaces } = await configuration('gcc-16', ['-O2', '-w', ...flags].join(' '));
    return [storeRaces, [...macros].filter(([name]) => !/^__(NO_INLINE|GCC_HAVE_DWARF2)/.test(name)).sort()];
  };
  const { levels } = await offerOf('gcc-16');
  const usual = await meaning([]);
  for (const sort of ['adding', 'removing']) expect(await meaning(levels['-O2'][sort])).toEqual(usual);
  for (const flag of ['-fallow-store-data-races', '-ffinite-math-only', '-fshort-wchar'])
    expect(await meaning([flag])).not.toEqual(usual);
});

test('a block always gets the same flags, and the next one others', async () => {
  const sets = await drawn('gcc', '', seeds(0, 8));
  expect(await drawn('gcc', '', [5, 2])).toEqual([sets[5], sets[2]]);
  expect(new Set(sets).size).toBe(8);
  expect(sets.filter((set) => !/^-O[123sgz]( |$)/.test(set))).toEqual([]);
});

test('what the user has chosen is not drawn', async () => {
  const own = '-O1 -march=core2 -fno-pic -fno-lto';
  for (const set of await drawn('gcc', own, seeds(0, 8))) {
    expect(set.endsWith(own)).toBe(true);
    expect(set.slice(0, -own.length)).not.toMatch(/(^| )(-O|-march|-fPI|-flto)/);
  }
});

test('a label tells its set, and flags are no label', () => {
  for (const set of [
    { number: 1, own: '' },
    { number: 12, own: '-O3 -flto' },
  ])
    expect(flagSetOf(labelOf(set))).toEqual(set);
  expect(flagSetOf('-O2')).toBeUndefined();
});

test('flags shrink to those that the failure needs', async () => {
  const start = await configuration('gcc', '-O3 -fno-tree-pre -fweb -march=core2 -fPIC');
  const reduced = async (needed) => (await reduceFlags(start, async ({ opt }) => needed.test(opt))).opt;
  expect([await reduced(/-O/), await reduced(/web/), await reduced(/-O3.*core2/)]).toEqual([
    '-O2',
    '-O2 -fweb',
    '-O3 -march=core2',
  ]);
});

test("a database may bring LLVM's drawn options, and no others", () => {
  const allowed = new Allowed({ opt: ['-include mine.h'] });
  const runs = (opt) => allowed.refusal('gcc', opt) === undefined;
  expect(['-O2 -mllvm -enable-gvn-sink', '-O1 -mllvm -opt-disable=gvn -include mine.h'].map(runs)).toEqual([
    true,
    true,
  ]);
  expect(
    ['-mllvm -load=x.so', '-mllvm -opt-disable=../x', '-mllvm', '-include other.h -include mine.h'].filter(runs),
  ).toEqual([]);
});
