// What `export` writes for a compiler's own test suite has been run.
import { existsSync, readFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scanFor } from '../../../src/cli/report/suite/scan.js';
import { withoutDeadBranches } from '../../../src/reducer/dead-branches.js';
import { findProgram } from '../../../src/support/tools.js';
import { configuration, corpus, needing, source, workspace } from '../../support/tools.js';

const { cli, path } = workspace();

async function exported(name, cc, opt, ...more) {
  const settings = ['--cc', cc, `--opt=${opt}`, '--db', path(`${name}.db`)];
  await cli(['check', corpus(`${name}.c`), '--save', ...settings]);
  await cli(['export', '1', '--out', path(name), ...settings, ...more]);
  return (file) => (existsSync(path(name, file)) ? readFileSync(path(name, file), 'utf8') : undefined);
}

needing('gcc-16')(
  'a DejaGnu test names the mnemonic as the compiler writes it, and only the fault has it',
  async () => {
    const read = await exported('volatile-store-reads', 'gcc-16', '-Oz');
    const [, pattern] = /scan-assembler-not \{(.*?)\}/.exec(read('test.c'));
    const isFound = async (...flags) => {
      const { stdout } = await execa(findProgram('gcc-16'), [
        '-Oz',
        ...flags,
        '-S',
        '-o',
        '-',
        path('volatile-store-reads', 'test.c'),
      ]);
      return new RegExp(pattern).test(stdout);
    };
    expect([await isFound(), await isFound('-fno-peephole2')]).toEqual([true, false]);
    expect(read('report.md')).toContain('fails with this compiler, and passes with `-fno-peephole2`');
  },
);

needing('clang-23')(
  'a report brings the header of its cure, and a cure that `show` prints works anywhere',
  async () => {
    const read = await exported('unchanged-update-vanishes', 'clang-23', '-O2');
    // No build of the unchanged program is right, so no test could be seen to pass.
    expect([read('opaque-operands.h'), read('test.c')]).toEqual([expect.any(String), undefined]);
    const [, cure] = /cure +(.*)/.exec((await cli(['show', '1', '--db', path('unchanged-update-vanishes.db')])).stdout);
    const cured = await cli(['check', corpus('unchanged-update-vanishes.c'), '--cc', 'clang-23', `--opt=-O2 ${cure}`]);
    expect(cured.exitCode).toBe(0);
  },
);

test('builds that differ only in operands get no test', () => {
  const finding = { evidence: { comparison: { reference: [{ line: 3 }], subject: [], fault: { reference: 0 } } } };
  const build = (text) => ({ plain: `\t${text}\n`, withLines: `\t.loc 1 3\n\t${text}\n` });
  expect(scanFor(build('movl $1, x'), build('movl $2, x'), finding)).toBeUndefined();
  expect(scanFor(build('movl $1, x'), build('movq $1, x'), finding)).toEqual({ word: 'movl', times: 0 });
});

needing('clang-23')(
  'a reduced program keeps a branch of `#if` only where its two compilers need different ones',
  async () => {
    const text = '#if 0\nint a;\n#else\nint b;\n#endif\n#ifdef __clang__\nint c;\n#else\nint d;\n#endif\n';
    expect(await withoutDeadBranches(source(text), await configuration('clang-23'))).toBe('int b;\nint c;\n');
    expect(await withoutDeadBranches(source(text), await configuration('clang-23', '-O2', 'gcc'))).toBe(
      text.replace(/^[^]*?#endif/, 'int b;'),
    );
  },
);
