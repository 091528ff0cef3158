import { readdirSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/support/package-root.js';
import { findProgram } from '../../src/support/tools.js';
import { needing, workspace } from '../support/tools.js';

const { json, path } = workspace();
const folder = packagePath('flaws/witnesses');
const names = readdirSync(folder).sort();

for (const name of names.filter((one) => one.endsWith('.c'))) {
  const cc = name.startsWith('gcc') ? 'gcc-16' : 'clang-23';
  needing(cc)(`${name} passes at -O0 and fails at -O2`, async () => {
    const status = async (opt) => {
      await execa(findProgram(cc), [opt, '-pthread', `${folder}/${name}`, '-o', path('demo')]);
      return (await execa(path('demo'), { reject: false })).exitCode;
    };
    expect([await status('-O0'), await status('-O2')]).toEqual([0, 1]);
  });
}

test('each litmus test shows what its source forbids', async () => {
  const tests = names.filter((name) => name.endsWith('.litmus'));
  const { data } = await json(['model', ...tests.map((name) => `${folder}/${name}`)]);
  expect(data.map(({ observation }) => observation)).toEqual(
    tests.map((name) => (name.endsWith('.source.litmus') ? 'never' : 'sometimes')),
  );
});
