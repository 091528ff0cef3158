import { readdirSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { packagePath } from '../../../src/support/package-root.js';
import { findProgram } from '../../../src/support/tools.js';
import { needing, workspace } from '../../support/tools.js';

const { json, path } = workspace();
const folder = packagePath('flaws/witnesses');
const names = readdirSync(folder).sort();

const RISCV = 'clang-23 --target=riscv64-linux-gnu -static -O2';
const ARMV8 = 'clang-23 --target=aarch64-linux-gnu -static -O2 -march=armv8-a';
const POWER = 'clang-23 --target=powerpc-linux-gnu -static -O2 -mlongcall';
const POWER9 = 'clang-23 --target=powerpc64le-linux-gnu -static -O2 -mcpu=power9';
const ARM = 'clang-23 --target=arm-linux-gnueabihf -static -mthumb -march=armv8-a';
const LSE = 'clang-23 --target=aarch64-linux-gnu -static -O2 -march=armv8.1-a';
const LARGE = 'clang-23 -O2 -mcmodel=large';
const EMULATORS = {
  [POWER]: ['qemu-ppc'],
  [POWER9]: ['qemu-ppc64le', '-cpu', 'power10'],
  [LARGE]: ['qemu-x86_64'],
  [RISCV]: ['qemu-riscv64'],
  [`${ARM} -O0`]: ['qemu-arm'],
  [LSE]: ['qemu-aarch64'],
  [ARMV8]: ['qemu-aarch64', '-cpu', 'cortex-a53'],
};
/** The builds that pass and fail, where they are not `-O0` and `-O2` of the newest compiler. */
const BUILDS = {
  'llvm-gvn-memoryssa.c': ['clang-23 -O2', 'clang-23 -O2 -mllvm -enable-gvn-memoryssa'],
  'llvm-outliner-constant.c': ['clang-23 -O2', 'clang-23 -O2 -mllvm -ir-outliner'],
  'llvm-riscv-save-clobbers.c': [RISCV, `${RISCV} -msave-restore`],
  'llvm-outliner-jmpabs.c': [LARGE, `${LARGE} -mllvm -enable-machine-outliner`],
  'llvm-ipra-long-call.c': [POWER, `${POWER} -mllvm -enable-ipra`],
  'llvm-power10-quadword-address.c': [POWER9, `${POWER9} -mcpu=power10`],
  'llvm-arm-load-paired.c': [`${ARM} -O0`, `${ARM} -O2`],
  'llvm-fast-isel-no-retry.c': [LSE, `${LSE} -mllvm -fast-isel`],
  'llvm-attributor-argmem.c': ['clang-23 -O2', 'clang-23 -O2 -mllvm -attributor-enable=light'],
  'llvm-oryon-tuning.c': [ARMV8, `${ARMV8} -mtune=oryon-1`],
  'llvm-last-value.c': ['clang-23 -O2 -fno-vectorize', 'clang-23 -O2 -march=x86-64-v2'],
  'llvm-bool-decrement.c': ['gcc -O0', 'clang-23 -O0'],
  'llvm-pointer-increment.c': ['gcc -O0', 'clang-23 -O0'],
  'llvm-real-operand.c': ['gcc -O0', 'clang-23 -O0'],
  'llvm-signed-compound.c': ['gcc -O0', 'clang-23 -O0'],
};
for (const name of names.filter((one) => one.endsWith('.c'))) {
  const newest = name.startsWith('gcc') ? 'gcc-16' : 'clang-23';
  const builds = BUILDS[name] ?? [`${newest} -O0`, `${newest} -O2`];
  const emulator = EMULATORS[builds[0]] ?? [];
  needing(newest)(`${name} passes with ${builds[0]} and fails with ${builds[1]}`, async () => {
    const status = async (build) => {
      const [cc, ...flags] = build.split(' ');
      await execa(findProgram(cc), [...flags, '-pthread', `${folder}/${name}`, '-o', path('demo'), '-latomic']);
      // The argument leaves a stress demo no time to run freely, so only its forced rounds can fail.
      const command = [...emulator, path('demo'), '0'];
      return (await execa(command[0], command.slice(1), { reject: false })).exitCode;
    };
    expect([await status(builds[0]), await status(builds[1])]).toEqual([0, 1]);
  });
}

test('each litmus test shows what its source forbids', async () => {
  const tests = names.filter((name) => name.endsWith('.litmus'));
  const { data } = await json(['model', ...tests.map((name) => `${folder}/${name}`)]);
  expect(data.map(({ observation }) => observation)).toEqual(
    tests.map((name) => (name.endsWith('.source.litmus') ? 'never' : 'sometimes')),
  );
});
