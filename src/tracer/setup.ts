import { mkdir, readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { addToCache, cacheFolder, fromCache } from '../support/cache.js';
import { UserError } from '../support/errors.js';
import { buildHelper } from '../support/native.js';
import { withScratch } from '../support/scratch.js';
import { findProgram, runTool } from '../support/tools.js';
import { TARGETS } from '../targets/all.js';
import { canLoad, type EngineFiles } from './foreign.js';

const UNICORN = 'libunicorn.so.2';
const ADVICE =
  'Install Unicorn 2 (Debian and Ubuntu: libunicorn2; Fedora and Arch: unicorn), or set CMM_FUZZ_UNICORN to the library.';

/** Fetches Debian's package with package lists of its own, which needs no root. */
function downloadUnicorn(): Promise<string> {
  if (!findProgram('apt-get') || !findProgram('dpkg-deb')) throw new UserError(`${UNICORN} not found. ${ADVICE}`);
  process.stderr.write(`cmm-fuzz: fetching libunicorn2 into ${cacheFolder()}\n`);
  return withScratch(async (folder) => {
    const step = async (...argv: string[]): Promise<void> => {
      const run = await runTool(argv, { cwd: folder, limits: { seconds: 600, megabytes: 0 } });
      if (!run.ok)
        throw new UserError(`could not fetch libunicorn2: ${run.stderr.trim().split('\n').at(-1)}. ${ADVICE}`);
    };
    await mkdir(join(folder, 'lists/partial'), { recursive: true });
    await mkdir(join(folder, 'cache/archives/partial'), { recursive: true });
    const apt = ['apt-get', '-qq', '-o', `Dir::State::Lists=${folder}/lists`, '-o', `Dir::Cache=${folder}/cache`];
    await step(...apt, 'update');
    const known = await runTool(['apt-cache', ...apt.slice(2), 'pkgnames', 'libunicorn2']);
    await step(...apt, 'download', known.stdout.split('\n')[0] || 'libunicorn2');
    await step('dpkg-deb', '-x', (await readdir(folder)).find((name) => name.endsWith('.deb')) ?? '', 'files');
    const library = (await readdir(join(folder, 'files'), { recursive: true })).find(
      (path) => basename(path) === UNICORN,
    );
    if (!library) throw new UserError(`the package holds no ${UNICORN}. ${ADVICE}`);
    return addToCache(join(folder, 'files', library), UNICORN);
  });
}

async function findUnicorn(): Promise<string> {
  const chosen = process.env.CMM_FUZZ_UNICORN;
  if (chosen && !canLoad(chosen)) throw new UserError(`CMM_FUZZ_UNICORN: cannot load ${chosen}`);
  if (chosen || canLoad(UNICORN)) return chosen || UNICORN;
  const cached = await fromCache(UNICORN);
  return cached && canLoad(cached) ? cached : downloadUnicorn();
}

async function setUp(): Promise<EngineFiles> {
  if (process.platform !== 'linux') throw new UserError('tracing needs Linux; use a container or a virtual machine');
  const cores: EngineFiles['cores'] = {};
  for (const { core } of Object.values(TARGETS).map(({ emulation }) => emulation))
    if ('source' in core)
      cores[core.source] = await buildHelper(core.source, ['-shared', '-fPIC', '-Wl,-Bsymbolic,--no-as-needed', '-lm']);
  return {
    unicorn: await findUnicorn(),
    cores,
    probe: await buildHelper('probe', ['-shared', '-fPIC']),
    runner: process.arch === 'x64' ? await buildHelper('runner', ['-fno-stack-protector', '-Wl,-z,now']) : undefined,
  };
}

let files: Promise<EngineFiles> | undefined;

/** Finds, fetches or builds what the engines need. Writes nothing to stdout. */
export function engineFiles(): Promise<EngineFiles> {
  return (files ??= setUp());
}
