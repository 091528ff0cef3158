// Programs from Debian unstable. They are unpacked with all that they need, so nothing on the machine changes.
import { existsSync } from 'node:fs';
import { mkdir, open, readdir, rm, symlink, writeFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { UserError } from '../../support/errors.js';
import { findProgram, runTool } from '../../support/tools.js';
import { isElf } from '../elf.js';
import { step, type Toolchain } from './toolchain.js';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';
const LIBRARIES = 'usr/lib/x86_64-linux-gnu';
const LOADER = 'ld-linux-x86-64.so.2';

async function mirror(): Promise<string> {
  const question = ['apt-get', 'indextargets', '--no-release-info', '--format', '$(REPO_URI)'];
  const own = (await runTool(question)).stdout.split('\n').find((uri) => /\/debian\/?$/.test(uri));
  const found = process.env.CMM_FUZZ_DEBIAN_MIRROR || own;
  if (!found) throw new UserError('apt knows no mirror of Debian here; name one in CMM_FUZZ_DEBIAN_MIRROR');
  return found;
}

/** Apt gets lists and a status file of its own, so it needs no root, and takes nothing to be installed already. */
async function unpack(name: string, home: string, packages: readonly string[]): Promise<void> {
  if (!findProgram('apt-get') || !findProgram('dpkg-deb') || !existsSync(KEYRING))
    throw new UserError(`${name} needs apt, dpkg and the package debian-archive-keyring, as on Debian or Ubuntu`);
  const state = join(home, 'apt');
  for (const folder of ['lists/partial', 'archives/partial']) await mkdir(join(state, folder), { recursive: true });
  await writeFile(join(state, 'sources.list'), `deb [signed-by=${KEYRING}] ${await mirror()} sid main\n`);
  await writeFile(join(state, 'status'), '');
  const settings = {
    'Dir::Etc::sourcelist': join(state, 'sources.list'),
    'Dir::Etc::sourceparts': '-',
    'Dir::State::status': join(state, 'status'),
    'Dir::State::extended_states': join(state, 'extended_states'),
    'Dir::State::lists': join(state, 'lists'),
    'Dir::Cache': state,
    'Debug::NoLocking': '1',
    'APT::Sandbox::User': userInfo().username,
  };
  const apt = ['apt-get', '-qq', ...Object.entries(settings).flatMap(([key, value]) => ['-o', `${key}=${value}`])];
  await step('read the lists of Debian unstable', [...apt, 'update']);
  const download = ['install', '-y', '--download-only', '--no-install-recommends'];
  await step(`fetch ${name} from Debian unstable`, [...apt, ...download, ...packages]);
  for (const file of (await readdir(join(state, 'archives'))).filter((one) => one.endsWith('.deb')))
    await step(`unpack ${file}`, ['dpkg-deb', '-x', join(state, 'archives', file), home]);
  await rm(state, { recursive: true });
  for (const folder of ['lib', 'lib64'])
    if (!existsSync(join(home, folder))) await symlink(`usr/${folder}`, join(home, folder));
}

async function elfFilesIn(folder: string): Promise<string[]> {
  const files: string[] = [];
  for (const entry of existsSync(folder) ? await readdir(folder, { withFileTypes: true }) : []) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) files.push(...(await elfFilesIn(path)));
    if (!entry.isFile() || /\.(o|a|h|so[.\d]*)$/.test(entry.name)) continue;
    const file = await open(path);
    if (isElf((await file.read({ buffer: Buffer.alloc(64) })).buffer)) files.push(path);
    await file.close();
  }
  return files;
}

/** The programs need a newer C library than the machine's, so each is pointed at the one that was unpacked with it. */
async function relocate(home: string, folders: readonly string[], libraryFolders: readonly string[]): Promise<void> {
  const libraries = join(home, LIBRARIES);
  const loader = join(libraries, LOADER);
  const own = join(home, 'usr/bin/patchelf');
  const patchelf = [loader, '--library-path', libraries, own];
  const searched = [libraries, ...libraryFolders.map((folder) => join(home, folder))].join(':');
  for (const folder of folders)
    for (const program of (await elfFilesIn(join(home, folder))).filter((path) => path !== own)) {
      const { stdout } = await runTool([...patchelf, '--print-interpreter', program]);
      if (stdout.trim() !== `/lib64/${LOADER}`) continue;
      // In the other order, or both at once, patchelf 0.18 breaks a program that is not position-independent.
      for (const change of [
        ['--force-rpath', '--set-rpath', searched],
        ['--set-interpreter', loader],
      ])
        await step(`relocate ${program}`, [...patchelf, ...change, program]);
    }
  // A library with a search path of its own does not use that of its program.
  for (const name of (await readdir(libraries)).filter((one) => /^libLLVM\.so\.\d/.test(one)))
    await step(`relocate ${name}`, [...patchelf, '--force-rpath', '--set-rpath', searched, join(libraries, name)]);
}

function toolchain(
  name: string,
  packages: readonly string[],
  commands: Toolchain['commands'],
  /** Where it has programs and libraries, besides the usual places. */
  own?: string,
): Toolchain {
  return {
    name,
    commands,
    async fetch(home) {
      await unpack(name, home, [...packages, 'patchelf']);
      await relocate(home, ['usr/bin', 'usr/libexec', ...(own ? [own] : [])], own ? [`${own}/lib`] : []);
    },
  };
}

/** Its assembler and linker must be as new as it is. */
export const GCC_TRUNK = toolchain(
  'gcc-trunk',
  ['gcc-snapshot'],
  (home) => ({
    'gcc-trunk': ['usr/lib/gcc-snapshot/bin/gcc', `-B${home}/usr/bin/`],
    'g++-trunk': ['usr/lib/gcc-snapshot/bin/g++', `-B${home}/usr/bin/`],
  }),
  'usr/lib/gcc-snapshot',
);

/** By triple: Debian's name for the architecture. */
export const CROSS_ARCHITECTURES: Readonly<Record<string, string | undefined>> = {
  'aarch64-linux-gnu': 'arm64',
  'arm-linux-gnueabihf': 'armhf',
  'riscv64-linux-gnu': 'riscv64',
  'powerpc64le-linux-gnu': 'ppc64el',
  'powerpc-linux-gnu': 'powerpc',
  's390x-linux-gnu': 's390x',
  'loongarch64-linux-gnu': 'loong64',
  'i686-linux-gnu': 'i386',
};

export function debianCrossGcc(triple: string, major: string): Toolchain {
  const name = `${triple}-gcc-${major}`;
  const packages = [`gcc-${major}-${triple}`, `libc6-dev-${CROSS_ARCHITECTURES[triple]}-cross`];
  return toolchain(name, packages, (home) => ({ [name]: [`usr/bin/${name}`, `--sysroot=${home}`] }));
}

export function debianLlvm(major: string): Toolchain {
  const folder = `usr/lib/llvm-${major}`;
  const commands = ['opt', 'llc', 'llvm-reduce', 'llvm-objdump'].map((tool): [string, string[]] => [
    `${tool}-${major}`,
    [`${folder}/bin/${tool}`],
  ]);
  return toolchain(`llvm-${major}`, [`llvm-${major}`], () => Object.fromEntries(commands), folder);
}

const QEMU_ARCHITECTURES = 'x86_64 i386 aarch64 arm riscv64 riscv32 ppc ppc64le s390x loongarch64'.split(' ');

/** The suffix keeps the machine's own QEMU in reach. */
export const QEMU = toolchain('qemu', ['qemu-user'], () =>
  Object.fromEntries(QEMU_ARCHITECTURES.map((one) => [`qemu-${one}-unstable`, [`usr/bin/qemu-${one}`]])),
);

export const HERD = toolchain('herd7', ['herdtools7'], (home) => ({
  herd7: ['usr/bin/herd7', '-set-libdir', `${home}/usr/share/herdtools7/herd`],
}));
