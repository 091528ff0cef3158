import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { originOf } from '../../src/generator/seed.js';
import { isWellFormed } from '../../src/reducer/validate.js';
import { packagePath } from '../../src/support/package-root.js';
import { findProgram } from '../../src/support/tools.js';
import { finalMemories } from '../support/native-run.js';
import { generator, seeds } from '../support/programs.js';
import { needing, workspace } from '../support/tools.js';

const { root, file } = workspace();
const first = generator(1);
const second = generator(2);
const inCpp = generator(2, 'c++');
const thirdTexts = ['c', 'c++'].flatMap((language) => seeds(1, 200).map((seed) => generator(3, language).text(seed)));
const texts = seeds(1, 400).map((seed) => second.text(seed));
const cppTexts = seeds(1, 200).map((seed) => inCpp.text(seed));

test('a seed gives the same text whatever came before, and no two give the same', () => {
  expect(second.text(7)).toBe(texts[6]);
  expect(new Set(texts.map((text) => text.replace(/.*/, ''))).size).toBe(texts.length);
});

test('a text tells its origin, unless it has been changed', () => {
  const origins = [first.text(7), texts[6], second.text(7, { inParts: true }), `${texts[6]} `].map((text) =>
    originOf(text, 'c'),
  );
  expect(origins.map((origin) => origin && [origin.generator, origin.seed])).toEqual([
    [1, 7],
    [2, 7],
    [2, 7],
    undefined,
  ]);
});

test('the texts of a released version never change', () => {
  const digest = (all) => createHash('sha256').update(all.join('')).digest('hex').slice(0, 16);
  expect(digest([...seeds(1, 400).map((seed) => first.text(seed)), generator(1, 'c++').text(1)])).toBe(
    'fcb816f0cad088e6',
  );
  expect(digest([...texts, ...cppTexts])).toBe('2cbac8be952a5680');
  expect(digest(thirdTexts)).toBe('e47f34b90ca194fd');
});

test.each([
  /struct S\d+ \{ volatile /,
  /struct S\d+ : S\d+_base \{ volatile /,
  /co_await/,
  /^template </m,
  /__builtin_alloca/,
  /aligned\(64\)\)\) char room/,
  /__atomic_compare_exchange\(/,
  /^struct S\d+ a\d+ __attribute__\(\(aligned/m,
  /wide by = .* was [<>] by/,
  /q\d+\[.* % 4\]/,
])('generator 3 writes %s', (pattern) => {
  expect(thirdTexts.some((text) => pattern.test(text))).toBe(true);
});

test('only the policy has probabilities', () => {
  const folder = packagePath('src/generator');
  const others = readdirSync(folder).filter((name) => name.endsWith('.ts') && name !== 'policy.ts');
  expect(others.filter((name) => /chance\([^)]*\d\.\d/.test(readFileSync(`${folder}/${name}`, 'utf8')))).toEqual([]);
});

test('every tree is well formed, and a prefix moves no line', () => {
  expect(
    seeds(1, 400).filter((seed) => ![first, second, generator(3)].every(({ tree }) => isWellFormed(tree(seed)))),
  ).toEqual([]);
  for (const seed of seeds(1, 50)) expect(second.text(seed, { prefix: '@' }).replaceAll('@', '')).toBe(texts[seed - 1]);
});

test.each([
  /atomic_ref</,
  /\.fetch_max\(/,
  /__cpp_lib_atomic_float/,
  /thread_local /,
  /\.try_lock\(/,
  /native_handle/,
  /\+\+a\d/,
])('some C++ programs have %s', (feature) =>
  expect(cppTexts.filter((text) => feature.test(text)).length).toBeGreaterThan(0),
);

for (const [cc, language] of [
  ['gcc', 'c'],
  ['gcc-16', 'c++'],
  ['clang-14', 'c'],
  ['clang-14', 'c++'],
  ['clang-23', 'c'],
])
  needing(cc)(`${cc} takes every program in ${language}, whole and in parts`, async () => {
    const batch = (style) =>
      seeds(1, 100)
        .map((seed) => generator(3, language).text(seed, { ...style, prefix: `p${seed}_` }))
        .join('');
    const whole = file('whole', batch({}));
    const parts = file('parts', batch({ inParts: true, spelledOut: true }));
    for (const args of [[whole], [parts, '-DCMM_PART=1'], [parts, '-DCMM_PART=2']]) {
      const { stderr } = await execa(findProgram(cc), ['-O2', '-w', '-fsyntax-only', '-x', language, ...args], {
        reject: false,
      });
      expect(stderr).toBe('');
    }
  });

test.each([
  /^union /m,
  / : \d+;/,
  /packed/,
  /^const |static const /m,
  /volatile /,
  /restrict/,
  /_ptr\(/,
  /noinline/,
  /^static /m,
  /malloc/,
  /memcpy\(&?g/,
  /switch/,
  /return;/,
  /pthread_mutex_lock/,
  /mtx_lock/,
  /atomic_flag_test_and_set/,
  /compare_exchange_weak/,
  /compare_exchange_strong_explicit\(&a\d+, &g/,
  /__sync_/,
  /__atomic_fetch_nand/,
  /_Atomic float|_Atomic double/,
  /_Atomic struct/,
  /_Atomic\(/,
  /_Atomic wide/,
  /a\d+ [+^|&*-]= /,
  /bits_of/,
  /memory_order_consume/,
  /fence\(memory_order_acq_rel/,
  /r\d+ = (\+\+|--)a\d+;/,
  /r\d+ = a\d+ [-+^|&/%]= /,
  /a\d+ [-+*]= 0\.\d+;/,
  /_Atomic _Bool (a\d+)[^]*\1(\+\+|--| [-+^|&]=)/,
  /u\d+(\+\+|--| [-+]=)/,
  /__c11_atomic_fetch_min/,
  /__atomic_fetch_max/,
  /struct (S\d+) { unsigned (char f1; unsigned|f1; unsigned char) f2; };[^]*_Atomic struct \1 /,
  /const _Atomic/,
  /volatile (float|double)/,
  /\*\(volatile [\w ]+\*\)&/,
  /atomic_signal_fence/,
  /__asm__ __volatile__\("" :::/,
  /"mfence"/,
  /_Thread_local/,
  /^ {2}static /m,
  /\*lent = &own/,
  /vector_size/,
  /optimize\(/,
  /target\(/,
  /pthread_cond_timedwait/,
  /cnd_(signal|broadcast|timedwait)/,
  /mutex_trylock/,
  /rwlock_rdlock/,
  / f\db\(/,
  /if \(.*\) {\n.*load_explicit\((.*), memory_order_\w+\);\n(.*\n){0,2} *} else {\n.*load_explicit\(\1,/,
  /__atomic_store_n\(&turn, peer/,
])('some programs have %s, and others do not', (feature) => {
  const count = texts.filter((text) => feature.test(text)).length;
  expect(count).toBeGreaterThan(2);
  expect(count).toBeLessThan(texts.length);
});

test.each([
  [1, 40],
  [2, 40],
  [3, 80],
])(
  'programs of generator %i run clean under UBSan and ASan, and end with the memory that the tracer ends with',
  async (version, count) => {
    const { traced, native } = await finalMemories(version, seeds(1, count), root);
    expect(traced.length).toBeGreaterThan(10 * count);
    expect(traced).toEqual(native);
  },
);
