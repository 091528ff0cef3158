import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inC } from '../support/litmus.js';
import { corpus, workspace } from '../support/tools.js';

const { cli, file } = workspace();
const [MP, SB] = ['message-passing', 'store-buffering'].map((name) => corpus(`litmus/${name}.litmus`));
const result = async (...args) => {
  const { exitCode, stdout } = await cli(['model', ...args, '--json']);
  return [exitCode, JSON.parse(stdout)];
};

test('prints states and the observation in the layout of herd7', async () => {
  expect((await cli(['model', SB, '--model', 'sc'])).stdout.trim().split('\n')).toEqual([
    'Test store-buffering Allowed',
    'States 3',
    '0:EAX=0; 1:EAX=1;',
    '0:EAX=1; 1:EAX=0;',
    '0:EAX=1; 1:EAX=1;',
    'No',
    'Witnesses',
    'Positive: 0 Negative: 3',
    'Condition exists (0:EAX=0 /\\ 1:EAX=0)',
    'Observation store-buffering Never 0 3',
  ]);
});

test('one file gives an object, and a folder an array, each under its own model', async () => {
  const first = { file: MP, model: 'rc11', observation: 'never', states: 2, racy: false };
  expect(await result(MP)).toEqual([0, first]);
  const second = { file: SB, model: 'x86', observation: 'sometimes', states: 4, racy: false };
  expect(await result(corpus('litmus'))).toEqual([0, [first, second]]);
});

test('a file saved on Windows reads the same', async () => {
  const text = `\ufeff${readFileSync(SB, 'utf8').replaceAll('\n', '\r\n')}`;
  expect((await result(file('windows.litmus', text)))[1]).toMatchObject({ observation: 'sometimes', states: 4 });
});

test('--dot draws the race', async () => {
  const { stdout } = await cli(['model', file('race.litmus', inC(['*x = 1;', 'r = *x;'], '1:r=1')), '--dot']);
  expect(stdout).toMatch(/^digraph[^]*store x=1 plain[^]*e0 -> e1 \[label="rf"[^]*label="race"/);
});

test('what is beyond it is status 3, and bad input status 2 without costing the other files', async () => {
  expect(await result(file('kernel.litmus', inC(['smp_mb();'])))).toMatchObject([
    3,
    { observation: 'undecided', reason: expect.stringMatching(/smp_mb/) },
  ]);
  const broken = file('broken.litmus', inC(['*x = ;']));
  expect(await result(broken, MP)).toMatchObject([
    2,
    [{ reason: expect.stringMatching(/line 3: expected an expression/) }, { observation: 'never' }],
  ]);
  expect(await cli(['model', SB, '--model', 'rc11'])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/test for x86, and rc11 is a model of c/),
  });
  expect(await cli(['model', SB, '--model', 'tso'])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/unknown model 'tso'/),
  });
});
