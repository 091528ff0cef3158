import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeCase, sweepCases, textOfCase } from '../../src/sweep/sweep.js';
import { needing, workspace } from '../support/tools.js';

const { cli, json, path } = workspace();
const all = sweepCases(false);

/** The arguments that sweep the first case with these values on its axes. */
function only(wanted) {
  const index = all.findIndex(({ point }) => Object.entries(wanted).every(([axis, value]) => point[axis] === value));
  expect(index).not.toBe(-1);
  return ['--first-seed', String(index + 1), '--seeds', '1'];
}

test('no two cases are the same, and the cases of a released version never change', () => {
  expect(new Set(all.map(describeCase)).size).toBe(all.length);
  const texts = all.slice(0, 9372).map((one) => textOfCase(one, 'c'));
  expect(createHash('sha256').update(texts.join('')).digest('hex').slice(0, 16)).toBe('e2275d370e34ef34');
});

test('a sweep resumes, shards, and says what it has decided', async () => {
  const sweep = async (db, ...args) => (await json(['sweep', '--cc', 'gcc', '--no-reduce', '--db', db, ...args])).data;
  const first = await sweep('resumed.db', '--seeds', '40');
  const [covered] = first.covered;
  expect(covered.decided + covered.undecided + covered.inapplicable).toBe(40);
  expect(Object.values(covered.parts).reduce((sum, { cases }) => sum + cases, 0)).toBe(covered.decided);
  expect((await sweep('resumed.db', '--seeds', '10')).ranges[0].first).toBeGreaterThan(40);

  const range = ['--first-seed', '1', '--seeds', '40'];
  const halves = [
    await sweep('shards.db', ...range, '--shard', '1/2'),
    await sweep('shards.db', ...range, '--shard', '2/2'),
  ];
  expect(halves[0].checks + halves[1].checks).toBe(first.checks);
  // The generator's seeds are counted by themselves.
  expect((await json(['--cc', 'gcc', '--seeds', '1', '--no-reduce', '--db', 'resumed.db'])).data.ranges[0].first).toBe(
    1,
  );
});

needing('clang-19')('it finds a dropped update, which a baseline that drops it too excuses', async () => {
  const idle = only({ operation: 'fetch_or', operand: '0', use: 'nothing', type: 'u32', order: 'relaxed' });
  const sweep = async (...args) => (await json(['sweep', '--cc', 'clang-19', ...idle, ...args])).data;
  expect((await sweep('--db', 'idle.db')).bugs).toMatchObject([{ kind: 'lost-sync' }]);
  expect(await sweep('--db', 'based.db', '--baseline', 'clang-19')).toMatchObject({ inherited: 1, bugs: [] });
});

needing('clang-23 --target=powerpc64le-linux-gnu')('it sees register 0 added to an address', async () => {
  const store = only({ operation: 'store', type: 'u128', address: 'global', spelling: 'builtin', order: 'release' });
  const found = async (cpu) =>
    (
      await json([
        'sweep',
        '--cc',
        `clang-23 --target=powerpc64le-linux-gnu -mcpu=${cpu}`,
        ...store,
        '--no-reduce',
        '--db',
        'power.db',
      ])
    ).data.miscompile;
  expect([await found('pwr9'), await found('pwr10')]).toEqual([0, 1]);
});

test('coverage counts what was compared, and names what was not', async () => {
  const db = ['--db', 'covered.db'];
  await cli([
    'sweep',
    '--cc',
    'gcc',
    ...only({ operation: 'exchange', type: 'u16', order: 'acquire', beside: 'plain' }),
    ...db,
  ]);
  const { data } = await json(['coverage', ...db]);
  expect(data).toMatchObject({ checks: 1, operations: { 'exchange 2 acquire': 1 }, instructions: { xchg: 1 } });
  expect(data.holes.operations).toContain('exchange 4 acquire');
  expect(data.holes.operations).not.toContain('exchange 2 acquire');
  expect(data.holes.instructions).toContain('lock xadd');
  expect(data.holes.passes).toContain('store-merging');
  expect(data.passes.expand).toBe(1);
  expect((await cli(['coverage', ...db])).stdout).toMatch(
    /Never reached[^]*exchange acquire \(1 4 8 16\)[^]*Checks that ran/,
  );
  expect(await cli(['coverage', '--cc', 'clang', ...db])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('it has --cc gcc'),
  });

  await cli(['merge', 'covered.db', 'covered.db', '--db', 'merged.db']);
  expect((await json(['coverage', '--db', 'merged.db'])).data.operations).toEqual(data.operations);
  await cli(['report', '--out', 'page.html', ...db]);
  expect(readFileSync(path('page.html'), 'utf8')).toMatch(
    /exchange 2 acquire: 1 checks[^]*exchange 4 acquire: never reached/,
  );
});

const focused = async (cc, name, seeds) =>
  (await json(['--cc', cc, '--focus', name, '--seeds', String(seeds), '--no-reduce', '--db', 'focus.db'])).data.focus;

test('a focus on an operation reaches it far more often than the usual programs do', async () => {
  const name = 'exchange 16 release';
  await cli(['--cc', 'gcc', '--seeds', '40', '--no-reduce', '--db', 'usual.db']);
  const usual = (await json(['coverage', '--db', 'usual.db'])).data.operations[name] ?? 0;
  expect((await focused('gcc', name, 40)).reached).toBeGreaterThan(3 * usual + 3);
});

needing('clang-23 --target=aarch64-linux-gnu')(
  'a focus on an instruction reaches it, or says that it cannot',
  async () => {
    const cc = 'clang-23 --target=aarch64-linux-gnu';
    const focus = await focused(`${cc} -march=armv9.4-a+lse128`, 'swpp', 24);
    expect(focus.kind).toBe('instructions');
    expect(focus.reached).toBeGreaterThan(0);
    expect(await cli(['--cc', cc, '--focus', 'swpp', '--db', 'focus.db'])).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('cannot reach'),
    });
  },
);

test('a focus on a pass favours what makes the pass work', async () => {
  const focus = await focused('gcc', 'store-merging', 2);
  expect(focus).toMatchObject({ kind: 'passes', favoured: expect.arrayContaining(['statements.storeMerging']) });
});

needing('clang-22', 'opt-22')('--passes takes the place of the optimiser in a campaign', async () => {
  const { data } = await json([
    '--cc',
    'clang-22',
    '--passes',
    'sroa,dse',
    '--seeds',
    '4',
    '--no-reduce',
    '--db',
    'passes.db',
  ]);
  expect([data.checks, data.inconclusive, data.ranges[0].opt]).toEqual([
    4,
    0,
    expect.stringContaining('--passes=sroa,dse'),
  ]);
});
