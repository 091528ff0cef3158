// Releases of gcc and clang, as conda-forge builds them.
import { copyFile, mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { UserError } from '../../support/errors.js';
import { findProgram } from '../../support/tools.js';
import { step, type Toolchain } from './toolchain.js';

async function create(name: string, home: string, packages: readonly string[]): Promise<void> {
  if (!findProgram('micromamba'))
    throw new UserError('this needs micromamba on PATH. It is one file and needs no root: see mamba.readthedocs.io');
  const place = ['--root-prefix', join(dirname(home), 'mamba'), '--prefix', home];
  const channel = ['--override-channels', '-c', 'conda-forge'];
  await step(`fetch ${name} from conda-forge`, ['micromamba', 'create', '-y', '-q', ...place, ...channel, ...packages]);
}

/** A version is a major number, or more of a release's number, such as `13.2`. */
export function condaGcc(version: string): Toolchain {
  const name = `gcc-${version}`;
  return {
    name,
    commands: () => ({
      [name]: ['bin/x86_64-conda-linux-gnu-gcc'],
      [`g++-${version}`]: ['bin/x86_64-conda-linux-gnu-g++'],
    }),
    fetch: (home) => create(name, home, [`gcc_impl_linux-64=${version}`, `gxx_impl_linux-64=${version}`]),
  };
}

export function condaAarch64Gcc(version: string): Toolchain {
  const name = `aarch64-linux-gnu-gcc-${version}`;
  return {
    name,
    commands: () => ({ [name]: ['bin/aarch64-conda-linux-gnu-gcc'] }),
    fetch: (home) => create(name, home, [`gcc_impl_linux-aarch64=${version}`]),
  };
}

export function condaClang(version: string): Toolchain {
  const name = `clang-${version}`;
  const major = parseInt(version);
  // Before version 16, clang has no configuration files to leave out.
  const flags = [...(major >= 16 ? ['--no-default-config'] : []), '--gcc-toolchain=/usr'];
  return {
    name,
    commands: () => ({ [name]: ['alone/clang', ...flags] }),
    async fetch(home) {
      await create(name, home, [`clang=${version}`]);
      // Clang prefers the linker beside it, and conda's knows only x86-64. This copy takes the system's, for any target.
      await mkdir(join(home, 'alone'));
      await copyFile(join(home, `bin/clang-${major}`), join(home, 'alone/clang'));
    },
  };
}

/** The tests check the example workflows with it. */
export const ACTIONLINT: Toolchain = {
  name: 'actionlint',
  commands: () => ({ actionlint: ['bin/actionlint'] }),
  fetch: (home) => create('actionlint', home, ['actionlint']),
};
