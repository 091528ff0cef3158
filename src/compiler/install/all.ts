import { ACTIONLINT, condaAarch64Gcc, condaClang, condaGcc } from './conda.js';
import { CROSS_ARCHITECTURES, debianCrossGcc, debianLlvm, GCC_TRUNK, HERD, QEMU } from './debian.js';
import type { Toolchain } from './toolchain.js';

export const INSTALL_COMMAND = 'cmm-fuzz install-compilers';

/** What is fetched if nothing is named. */
export const NEWEST: readonly Toolchain[] = [condaGcc('16'), condaAarch64Gcc('15'), condaClang('23')];

export const NAMES =
  'gcc-N and clang-N for any release on conda-forge; gcc-trunk, TRIPLE-gcc-16, llvm-N, qemu and herd7 from Debian unstable';

/** The last gcc for AArch64 that is taken from conda-forge. Later ones come from Debian, as for the other targets. */
const LAST_CONDA_AARCH64 = 15;

/** The toolchain that has this name or this command. Whether its source has that version shows only in the fetch. */
export function toolchainFor(name: string): Toolchain | undefined {
  const [, program, version] = /^(.+)-(\d{1,3}(?:\.\d{1,3}){0,2})$/.exec(name) ?? [];
  if (program === undefined) return [GCC_TRUNK, QEMU, HERD, ACTIONLINT].find((one) => one.name === name.replace('g++', 'gcc'));
  if (program === 'gcc' || program === 'g++') return condaGcc(version);
  if (program === 'clang') return condaClang(version);
  if (program === 'aarch64-linux-gnu-gcc' && parseInt(version) <= LAST_CONDA_AARCH64) return condaAarch64Gcc(version);
  if (version.includes('.')) return undefined;
  if (['llvm', 'opt', 'llc', 'llvm-reduce'].includes(program)) return debianLlvm(version);
  const triple = Object.keys(CROSS_ARCHITECTURES).find((one) => program === `${one}-gcc`);
  return triple === undefined ? undefined : debianCrossGcc(triple, version);
}
