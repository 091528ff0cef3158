import { expect } from 'vitest';
import { buildReference } from '../../src/compiler/reference.js';
import { configuration, needing, source } from '../support/tools.js';

const TEXT = `struct { char c; unsigned a : 3, b : 9; short after; union { int i; char bytes[4]; } u; const int *volatile p[2]; _Atomic int n; } s;
void test(void) {
  s.c = 1;
}`;

for (const cc of [
  'gcc',
  'gcc -gdwarf-3',
  'clang-14',
  'clang-22',
  'powerpc-linux-gnu-gcc',
  'clang-19 --target=powerpc-linux-gnu',
]) {
  needing(cc)(`${cc}: locations and lines come from DWARF`, async () => {
    const image = await buildReference((await configuration(cc)).compiler, source(TEXT));
    const { slots } = image.debug.variables.get(image.symbols.get('s').address).shape();
    const word = image.target.wordSize;
    const first = word === 8 ? 16 : 12;
    expect(slots.map(({ path, offset, size }) => [path, offset, size])).toEqual([
      ['.c', 0, 1],
      ['.a', 1, 2],
      ['.after', 4, 2],
      ['.u.i', 8, 4],
      ['.p[0]', first, word],
      ['.p[1]', first + word, word],
      ['.n', first + 2 * word, 4],
    ]);
    expect(slots[1].mask).toBe(image.target.bigEndian ? 0xfff0n : 0x0fffn);
    expect(slots[4]).toMatchObject({ type: 'pointer', volatile: true, constant: undefined });
    expect(image.debug.lineAt(image.symbols.get('test').address)).toBe(2);
  });
}

for (const cc of ['gcc', 'clang-14', 'clang-22']) {
  needing(cc)(`${cc}: a bit-field as wide as its type is part of its run, and an ordinary member is not`, async () => {
    const text = 'struct { unsigned plain; unsigned a : 32, b : 5; } s;\nvoid test(void) { s.b = 1; }';
    const image = await buildReference((await configuration(cc)).compiler, source(text));
    const { slots } = image.debug.variables.get(image.symbols.get('s').address).shape();
    expect(slots.map(({ offset, size }) => `${offset}+${size}`)).toEqual(['0+4', '4+5']);
  });
}
