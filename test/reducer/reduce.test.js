import { sourceOf } from '../../src/judge/batchable.js';
import { reduceSeed } from '../../src/reducer/reduce-seed.js';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { printProgram } from '../../src/generator/print/program.js';
import { errorsToKeepOut, interesting } from '../../src/reducer/interesting.js';
import { reduceText } from '../../src/reducer/reduce-text.js';
import { Rank, reduceTree } from '../../src/reducer/reduce-tree.js';
import { isWellFormed } from '../../src/reducer/validate.js';
import { execa } from 'execa';
import { checkText, configuration, corpus, needing, source, workspace } from '../support/tools.js';
import { generator } from '../support/programs.js';

const { file, path, cli } = workspace();
const RACY = '-O2 -fallow-store-data-races';
const lines = (text) => text.trimEnd().split('\n').length;

test('against a fake oracle, trees shrink to what it asks for, through candidates that all compile', async () => {
  const tried = [];
  const wanted = /fetch_(add|sub)[^]*(fence|lock)/;
  for (const seed of [3, 4, 6, 10, 11, 14].filter((one) => wanted.test(printProgram(generator(1).tree(one))))) {
    const asked = new Set();
    const reduced = await reduceTree(generator(1).tree(seed), async (candidates) =>
      candidates.map((candidate) => {
        expect(isWellFormed(candidate)).toBe(true);
        const text = printProgram(candidate);
        expect(asked.has(text)).toBe(false);
        asked.add(text);
        tried.push(printProgram(candidate, 'c', { prefix: `c${tried.length}_` }));
        return wanted.test(text) ? Rank.failsAlike : Rank.different;
      }),
    );
    expect(printProgram(reduced)).toMatch(wanted);
    expect(lines(printProgram(reduced))).toBeLessThanOrEqual(12);
  }
  expect(tried.length).toBeGreaterThan(100);
  await execa('gcc', [
    '-fsyntax-only',
    '-Werror=int-conversion',
    '-Werror=incompatible-pointer-types',
    file('candidates.c', tried.join('')),
  ]);
});

test('a tree keeps its observer, and one that gains an observer on the way keeps that', async () => {
  const fails = /fetch_(add|sub)/;
  const reduced = async (observable) => {
    const rank = (text) => (!fails.test(text) ? Rank.different : observable(text) ? Rank.observable : Rank.failsAlike);
    const oracle = async (candidates) => candidates.map((candidate) => rank(printProgram(candidate)));
    return printProgram(await reduceTree(generator(1).tree(9), oracle));
  };
  const waits = (text) => /while|lock\(/.test(text);
  const original = printProgram(generator(1).tree(9));
  const texts = [
    await reduced(() => false),
    await reduced(waits),
    await reduced((text) => waits(text) && text.length < 0.9 * original.length),
  ];
  expect(texts.map((text) => [fails.test(text), waits(text)])).toEqual([
    [true, false],
    [true, true],
    [true, true],
  ]);
});

test('text shrinks by lines and then tokens, keeping brackets balanced', async () => {
  const text = 'int a;\nvoid f(void) {\n  if (a) {\n    a = 1;\n  }\n  keep(a + 2, (3));\n}\nint b;\n';
  expect(
    await reduceText(text, async (candidate) => /\{[^]*keep\(/.test(candidate), { jobs: 2, seconds: Infinity }),
  ).toMatch(/^\{\s*keep\(\)\}\s*$/);
});

test('a candidate with undefined behaviour is not interesting', async () => {
  const original = source(readFileSync(corpus('loop-cond-store.c'), 'utf8'));
  const own = await configuration('gcc', RACY);
  const goal = {
    source: original,
    configuration: own,
    options: {},
    failure: 'introduced-store',
    errors: await errorsToKeepOut(own.compiler, original),
  };
  const judge = (text) => interesting(goal, text, (candidate) => checkText(candidate.text, { opt: RACY }));
  expect(await judge(original.text)).toMatchObject({ kind: 'introduced-store' });
  expect(await judge(original.text.replace('int k = 0', 'int k'))).toBeUndefined();
  expect(await judge(original.text.replace('used = 8', 'used = 9'))).toBeUndefined();
});

for (const [reducer, tools] of [
  ['text', []],
  ['cvise', ['cvise']],
]) {
  needing(...tools)(
    `the ${reducer} reducer shrinks a file from outside, and Ctrl-C gives its best so far`,
    async () => {
      const padding = (stem) => Array.from({ length: 60 }, (_, i) => `int ${stem}${i} = ${i};\n`).join('');
      const input = file(
        `${reducer} case.c`,
        padding('a') + readFileSync(corpus('loop-cond-store.c'), 'utf8') + padding('b'),
      );
      const run = cli([
        'reduce',
        input,
        '-o',
        `${reducer}.c`,
        '--cc',
        'gcc',
        '--opt',
        RACY,
        '--reducer',
        reducer,
        '--json',
      ]);
      run.stderr.on('data', (chunk) => String(chunk).includes('down to') && run.kill('SIGINT'));
      const data = JSON.parse((await run).stdout);
      const text = readFileSync(path(`${reducer}.c`), 'utf8');
      expect(text.length).toBeLessThan(readFileSync(input, 'utf8').length);
      expect([data.kind, (await checkText(text, { opt: RACY })).verdict]).toEqual(['introduced-store', 'miscompile']);
    },
  );
}

test('the plainest program goes on from the smallest that fails alike, to one that fails in another way', async () => {
  const resultOf = (text) => {
    const kind = !/fetch_(add|sub)/.test(text) ? undefined : /while|lock\(/.test(text) ? 'stale-read' : 'lost-store';
    return { verdict: kind ? 'miscompile' : 'valid', findings: kind ? [{ kind }] : [] };
  };
  const own = await configuration();
  const checker = {
    jobs: 1,
    check: async ({ text }) => resultOf(text),
    checkBatch: async (programs) => [programs.map((program) => resultOf(sourceOf(program, own).text))],
  };
  const reduced = (plainest) =>
    reduceSeed(checker, { generator: 1, seed: 9, language: 'c' }, own, { kind: 'stale-read' }, { plainest });
  const [alike, plainest] = [await reduced(false), await reduced(true)];
  expect([alike.finding.kind, plainest.finding.kind]).toEqual(['stale-read', 'lost-store']);
  expect(plainest.text.length).toBeLessThan(alike.text.length);
});
