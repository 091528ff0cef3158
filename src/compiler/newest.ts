import { existsSync } from 'node:fs';
import { copyFile, mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { quote } from 'shlex';
import { installedCommands } from '../support/cache.js';
import { UserError } from '../support/errors.js';
import { findProgram, runTool } from '../support/tools.js';

export const INSTALL_COMMAND = 'cmm-fuzz install-compilers';

/** One conda environment. */
export interface Toolchain {
  packages: readonly string[];
  /** By the name that users type: a program in the environment, and flags for it. The first names the toolchain. */
  commands: Record<string, readonly string[]>;
  /** Files to copy within the environment. */
  copies?: Record<string, string>;
}

export const NEWEST: readonly Toolchain[] = [
  {
    packages: ['gcc_impl_linux-64=16', 'gxx_impl_linux-64=16'],
    commands: { 'gcc-16': ['bin/x86_64-conda-linux-gnu-gcc'], 'g++-16': ['bin/x86_64-conda-linux-gnu-g++'] },
  },
  {
    packages: ['gcc_impl_linux-aarch64=15'],
    commands: { 'aarch64-linux-gnu-gcc-15': ['bin/aarch64-conda-linux-gnu-gcc'] },
  },
  {
    packages: ['clang=23'],
    // Clang prefers the linker beside it, and conda's knows only x86-64. This copy takes the system's, for any target.
    copies: { 'alone/clang': 'bin/clang-23' },
    commands: { 'clang-23': ['alone/clang', '--no-default-config', '--gcc-toolchain=/usr'] },
  },
];

export const nameOf = ({ commands }: Toolchain): string => Object.keys(commands)[0];

export function isInstallable(command: string): boolean {
  return NEWEST.some(({ commands }) => Object.hasOwn(commands, command));
}

/** The folder of its environment. */
export function homeOf(toolchain: Toolchain): string {
  return join(dirname(installedCommands()), nameOf(toolchain));
}

export function isInstalled(toolchain: Toolchain): boolean {
  return Object.entries(toolchain.commands).every(
    ([name, [program]]) => existsSync(join(installedCommands(), name)) && existsSync(join(homeOf(toolchain), program)),
  );
}

/** Fetches it from conda-forge into the cache folder. Its commands appear last, so a broken-off try is done again. */
export async function install(toolchain: Toolchain): Promise<void> {
  const home = homeOf(toolchain);
  if (process.platform !== 'linux' || process.arch !== 'x64')
    throw new UserError('these builds of the compilers run on x86-64 Linux only');
  if (!findProgram('micromamba'))
    throw new UserError('this needs micromamba on PATH. It is one file and needs no root: see mamba.readthedocs.io');
  await rm(home, { recursive: true, force: true });
  await mkdir(installedCommands(), { recursive: true });
  const place = ['--root-prefix', join(dirname(home), 'mamba'), '--prefix', home];
  const run = await runTool(
    ['micromamba', 'create', '-y', '-q', ...place, '--override-channels', '-c', 'conda-forge', ...toolchain.packages],
    { limits: { seconds: 3600, megabytes: 0 } },
  );
  if (!run.ok)
    throw new UserError(
      `micromamba could not install ${nameOf(toolchain)}:\n${`${run.stdout}${run.stderr}`.trim().slice(-2000)}`,
    );
  for (const [to, from] of Object.entries(toolchain.copies ?? {})) {
    await mkdir(dirname(join(home, to)), { recursive: true });
    await copyFile(join(home, from), join(home, to));
  }
  for (const [name, [program, ...flags]] of Object.entries(toolchain.commands)) {
    const script = `#!/bin/sh\nexec ${[join(home, program), ...flags].map(quote).join(' ')} "$@"\n`;
    await writeFile(join(home, name), script, { mode: 0o755 });
    await rename(join(home, name), join(installedCommands(), name));
  }
}
