import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { runLitmus } from '../../src/model/run.js';
import { needing, workspace } from '../support/tools.js';

const { cli, json, file } = workspace();
const [ARM, AARCH64, RISCV] = ['arm-linux-gnueabihf', 'aarch64-linux-gnu', 'riscv64-linux-gnu'].map(
  (triple) => `--target=${triple}`,
);

async function mappings(...compilers) {
  const { data, exitCode } = await json(['mappings', ...compilers.flatMap((cc) => ['--cc', cc])]);
  for (const { litmus, source } of data.conflicts) {
    expect(runLitmus(litmus).observation).toBe('sometimes');
    if (source)
      expect(['c11', 'rc11'].map((model) => runLitmus(source, { model }).observation)).toEqual(['never', 'never']);
  }
  return { ...data, exitCode };
}
const across = ({ conflicts }) => conflicts.filter(({ builds }) => builds.length > 1);

for (const [first, second, message] of [
  [
    `clang-23 ${ARM} -march=armv8-a`,
    `clang-23 ${ARM} -march=armv7-a`,
    /seq_cst store .*\(stl\), then the seq_cst load .*\(ldr; dmb ish\)/,
  ],
  [
    `clang-22 ${AARCH64} -march=armv8-a -mno-outline-atomics`,
    `clang-22 ${AARCH64} -march=armv8.4-a`,
    /\(ldaxp; stlxp\), then .*\(ldp; dmb ish\)/,
  ],
  [`clang-14 ${RISCV}`, `clang-23 ${RISCV} -march=rv64gc_zalasr`, /\(fence rw,w; sw\), then .*\(lw.aq\)/],
])
  needing(first, second)(`${first} does not mix with ${second}`, async () => {
    const result = await mappings(first, second);
    expect([result.exitCode, result.compatible]).toEqual([1, false]);
    expect(across(result)).toMatchObject([{ kind: 'order', builds: [0, 1], message: expect.stringMatching(message) }]);
  });

for (const compilers of [
  ['gcc', 'gcc-16'],
  [`clang-23 ${RISCV}`, `clang-23 ${RISCV} -march=rv64gc_zalasr`],
])
  needing(...compilers)(`${compilers.join(' mixes with ')}`, async () => {
    const result = await mappings(...compilers);
    expect(result).toMatchObject({ exitCode: 0, compatible: true, conflicts: [], undecided: [] });
    expect(result.tests).toBeGreaterThan(1000);
  });

needing('aarch64-linux-gnu-gcc', 'clang-23')(
  'a lock against exclusives, and sizes that differ, are conflicts',
  async () => {
    expect(across(await mappings('aarch64-linux-gnu-gcc', `clang-23 ${AARCH64} -mno-outline-atomics`))).toMatchObject([
      { kind: 'layout', message: expect.stringContaining('`_Atomic struct { char c[3]; }` (3 and 4)') },
      { kind: 'lock', message: expect.stringMatching(/`__int128`.* takes libatomic's lock.*ldxp; stxp/) },
    ]);
  },
);

needing('powerpc-linux-gnu-gcc')(
  'a mapping that no compiler has, with the sync after a store and not before, is found out',
  async () => {
    const header = file(
      'trailing.h',
      `#include <stdatomic.h>
#undef atomic_load_explicit
#undef atomic_store_explicit
#if __OPTIMIZE__
#define SYNC(order) ((order) == memory_order_seq_cst ? __sync_synchronize() : (void)0)
#else
#define SYNC(order) (void)0
#endif
#define atomic_load_explicit(a, order) ({ __typeof__((void)0, *(a)) v; __atomic_load(a, &v, order); SYNC(order); v; })
#if __OPTIMIZE__
#define atomic_store_explicit(a, value, order) ({ __atomic_store(a, &value, order == memory_order_seq_cst ? memory_order_release : order); SYNC(order); })
#else
#define atomic_store_explicit(a, value, order) __atomic_store(a, &value, order)
#endif
`,
    );
    // Its seq_cst store is `lwsync; stw; sync`, so only a store before it that has no sync after it can be passed.
    const { conflicts } = await mappings(`powerpc-linux-gnu-gcc -include ${header}`, 'powerpc-linux-gnu-gcc');
    expect(conflicts.map(({ message }) => message)).toContainEqual(
      expect.stringMatching(/\(sync; stw\), then the seq_cst store .*\(lwsync; stw; sync\)/),
    );
    expect(conflicts.filter(({ builds }) => builds.join() === '1')).toEqual([]);
  },
);

needing('clang-23 --target=loongarch64-linux-gnu')(
  'a call of a libatomic that is not at hand leaves the mix undecided',
  async () => {
    const header = file(
      'stdatomic.h',
      '#include_next <stdatomic.h>\n#undef atomic_fetch_add_explicit\nlong call(void *, long, int) __asm__("__atomic_fetch_add_8");\n' +
        '#define atomic_fetch_add_explicit(a, v, o) (sizeof *(a) == 8 ? call((void *)(a), v, o) : __c11_atomic_fetch_add(a, v, o))\n',
    );
    expect(await mappings(`clang-23 --target=loongarch64-linux-gnu -I${dirname(header)}`)).toMatchObject({
      exitCode: 3,
      compatible: null,
      undecided: [expect.stringContaining('calls libatomic for `long long`')],
    });
  },
);

test('one compiler gets a table of its instructions', async () => {
  const { stdout, exitCode } = await cli(['mappings', '--cc', 'gcc']);
  expect(stdout).toMatch(/^store +seq_cst +1 2 4 8 +xchg$[^]*^fence +acquire +\(nothing\)$[^]*^compatible/m);
  expect(exitCode).toBe(0);
});

needing('aarch64-linux-gnu-gcc')('builds for two targets are refused', async () => {
  const { stderr, exitCode } = await cli(['mappings', '--cc', 'gcc', '--cc', 'aarch64-linux-gnu-gcc']);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining('cannot be linked')]);
});
