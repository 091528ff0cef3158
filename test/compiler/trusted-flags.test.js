import { expect, test } from 'vitest';
import { untrustedWord } from '../../src/compiler/trusted-flags.js';

test.each([
  ['clang-19 --target=aarch64-linux-gnu -march=armv8.1-a', '-O2 -fno-inline -DN=3', undefined],
  ['riscv64-linux-gnu-gcc', '-Os --param=max-unroll-times=2', undefined],
  ['sh -c true', '-O2', 'sh'],
  ['./gcc', '-O2', './gcc'],
  ['gcc', '-fplugin=evil', '-fplugin=evil'],
  ['gcc -wrapper touch,x', '-O2', '-wrapper'],
  ['gcc', '-B.', '-B.'],
  ['clang', '-mllvm -load=x', '-mllvm'],
  ['gcc', '@flags', '@flags'],
])('%s %s', (cc, opt, refused) => expect(untrustedWord(cc, opt)).toBe(refused));
