import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { generateProgram, GENERATOR_VERSION } from '../../src/generator/generate.js';
import { generate, seedOf } from '../../src/generator/seed.js';
import { isWellFormed } from '../../src/reducer/validate.js';
import { finalMemories } from '../support/native-run.js';
import { workspace } from '../support/tools.js';

const { root } = workspace();
const seeds = (first, count) => Array.from({ length: count }, (_, i) => first + i);
const texts = seeds(1, 400).map((seed) => generate(seed));

test('a seed gives the same text whatever came before, and no two give the same', () => {
  expect(generate(7)).toBe(texts[6]);
  expect(new Set(texts.map((text) => text.replace(/.*/, ''))).size).toBe(texts.length);
  expect([seedOf(texts[6], 'c'), seedOf(`${texts[6]} `, 'c')]).toEqual([7, undefined]);
});

test('programs change only together with the generator version', () => {
  const digest = createHash('sha256')
    .update(texts.join('') + generate(1, 'c++'))
    .digest('hex');
  expect([GENERATOR_VERSION, digest.slice(0, 16)]).toEqual([1, 'fcb816f0cad088e6']);
});

test('every tree is well formed, and a prefix moves no line', () => {
  expect(seeds(1, 400).filter((seed) => !isWellFormed(generateProgram(seed)))).toEqual([]);
  for (const seed of seeds(1, 50)) expect(generate(seed, 'c', '@').replaceAll('@', '')).toBe(texts[seed - 1]);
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
])('some programs have %s, and others do not', (feature) => {
  const count = texts.filter((text) => feature.test(text)).length;
  expect(count).toBeGreaterThan(2);
  expect(count).toBeLessThan(texts.length);
});

test('200 programs run clean under UBSan and ASan, and end with the memory that the tracer ends with', async () => {
  for (const first of [1, 101]) {
    const { traced, native } = await finalMemories(seeds(first, 100), root);
    expect(traced.length).toBeGreaterThan(1000);
    expect(traced).toEqual(native);
  }
});
