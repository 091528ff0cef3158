import type { Command } from 'commander';
import pLimit from 'p-limit';
import { withPool, type Pool } from '../../campaign/workers/pool.js';
import { newestClang } from '../../compiler/compiler.js';
import { INSTALL_COMMAND, NEWEST } from '../../compiler/install/all.js';
import { DEFAULT_OPT } from '../../support/defaults.js';
import { UserError } from '../../support/errors.js';
import { findProgram } from '../../support/tools.js';
import { isHost, TARGETS } from '../../targets/all.js';
import { engineFiles } from '../../tracer/setup.js';
import { Toolbox } from '../matrix.js';
import { describe, EXIT, type Flags } from '../options.js';
import { print, printJson, printTable } from '../output.js';

/** It needs the C library's headers, libatomic and a vector unit, as generated programs do. */
const PROBE = `#include <pthread.h>
#include <stdatomic.h>
_Atomic struct pair { long a, b; } both;
atomic_int flag;
int data[8];
void test(void) {
  for (int i = 0; i < 8; i++) data[i] += 3;
  atomic_fetch_add_explicit(&flag, 1, memory_order_release);
  struct pair seen = both;
  data[0] = seen.a;
}
`;
const TOOLS = {
  cvise: 'reduces files from outside',
  'qemu-aarch64': 'runs the demos of cross targets (qemu-user)',
  prlimit: "limits a compiler's memory (util-linux)",
  micromamba: 'fetches the newest compilers',
};

interface Row {
  target: string;
  cc: string;
  opt: string;
  install?: string;
  usable?: boolean;
  detail?: string;
}

function candidates(): Row[] {
  const clang = newestClang() ?? 'clang';
  const rows = Object.values(TARGETS).flatMap(({ name, triple, packages }): Row[] => {
    const host = isHost(name);
    const gcc = host ? 'gcc' : packages.includes(`gcc-${triple}`) && `${triple}-gcc`;
    return [
      ...(gcc ? [{ target: name, cc: gcc, opt: DEFAULT_OPT, install: packages.join(' ') }] : []),
      {
        target: name,
        cc: host ? clang : `${clang} --target=${triple}`,
        opt: DEFAULT_OPT,
        install: ['clang', ...packages].join(' '),
      },
    ];
  });
  const newest = NEWEST.map(({ name }) => name)
    .filter((cc) => cc !== clang)
    .map((cc): Row => ({ target: '', cc, opt: DEFAULT_OPT }));
  return [...rows, ...newest, { target: 'x86-64, AVX2', cc: findProgram('gcc') ? 'gcc' : clang, opt: '-O3 -mavx2' }];
}

async function examine(row: Row, pool: Pool, toolbox: Toolbox): Promise<Row> {
  try {
    const configuration = await toolbox.configuration(row.cc, row.opt);
    const { reason } = await pool.check({ name: 'probe.c', text: PROBE, language: 'c' }, configuration, {
      contexts: 1,
    });
    return {
      ...row,
      target: row.target || configuration.compiler.target,
      usable: !reason,
      detail: reason ?? configuration.compiler.version,
      install: undefined,
    };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { ...row, usable: false, detail: error.message.replace(/ \(on Debian.*/, '') };
  }
}

export function addDoctor(program: Command): void {
  describe(
    program.command('doctor'),
    'show which targets are usable, and what to install for the others',
    ['cc', 'json'],
    ['doctor', 'doctor --cc /opt/trunk/bin/gcc'],
  ).action(async (flags: Flags) => {
    const { unicorn } = await engineFiles();
    const toolbox = new Toolbox(flags, 'own');
    const wanted = flags.cc?.map((cc): Row => ({ target: '', cc, opt: DEFAULT_OPT })) ?? candidates();
    const compilers = await withPool(undefined, (pool) =>
      pLimit(pool.jobs).map(wanted, (row) => examine(row, pool, toolbox)),
    );
    const tools = Object.entries(TOOLS).map(([name, purpose]) => ({ name, purpose, path: findProgram(name) ?? null }));
    process.exitCode = (flags.cc ? compilers.every(({ usable }) => usable) : compilers.some(({ usable }) => usable))
      ? EXIT.clean
      : EXIT.usage;
    if (flags.json) return printJson({ unicorn, compilers, tools, installCompilers: INSTALL_COMMAND });
    print(`engine: ${unicorn}\n`);
    printTable(
      compilers.map(({ target, cc, usable, detail = '', install }) => [
        target,
        cc,
        usable ? 'ok' : 'no',
        install ? `${detail}; apt-get install ${install}` : detail,
      ]),
    );
    print('');
    printTable(tools.map(({ name, purpose, path }) => [name, path ? 'ok' : 'no', `optional: ${purpose}`]));
    print(`\n\`${INSTALL_COMMAND}\` fetches ${NEWEST.map(({ name }) => name).join(', ')} from conda-forge, without root.`);
  });
}
