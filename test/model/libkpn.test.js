import { readdirSync, readFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { checkProgram } from '../../src/judge/check.js';
import { readSource } from '../../src/reading/sources.js';
import { runLitmus } from '../../src/model/run.js';
import { configuration, corpus, needing, workspace } from '../support/tools.js';

const { path } = workspace();

test.each(readdirSync(corpus('libkpn/litmus')))('%s has its outcome and no race', (name) => {
  const text = readFileSync(corpus(`libkpn/litmus/${name}`), 'utf8');
  const [, observation] = /^\/\/ expect: (\w+)/m.exec(text);
  for (const model of ['rc11', 'c11']) expect(runLitmus(text, { model })).toMatchObject({ observation, racy: false });
});

test.each(['F', 'S', 'H'])('algorithm %s runs a pipeline on real threads', async (algorithm) => {
  const program = path(`pipeline-${algorithm}`);
  await execa('gcc', [
    '-O2',
    '-Wall',
    '-Werror',
    '-pthread',
    `-DALGORITHM='${algorithm}'`,
    corpus('libkpn/pipeline.c'),
    '-o',
    program,
  ]);
  expect((await execa(program, { timeout: 100_000 })).stdout).toBe(String((39_999n * 40_000n * 79_999n) / 6n));
});

for (const [cc, algorithm] of [
  ['gcc-16', 'H'],
  ['aarch64-linux-gnu-gcc-15', 'S'],
  ['arm-linux-gnueabihf-gcc', 'F'],
  ['clang-23 --target=riscv64-linux-gnu', 'H'],
  ['powerpc-linux-gnu-gcc', 'S'],
])
  needing(cc)(`${cc} compiles algorithm ${algorithm} correctly`, async () => {
    const client = readSource(corpus('libkpn/client.c'));
    const result = await checkProgram(
      { ...client, text: `#define ALGORITHM '${algorithm}'\n${client.text}` },
      await configuration(cc),
    );
    expect([result.verdict, result.reason]).toEqual(['valid', undefined]);
  });
