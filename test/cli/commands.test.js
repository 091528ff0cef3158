import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { check, generate, match, UserError } from '../../src/index.js';
import { corpus, workspace } from '../support/tools.js';

const { cli, json, file, path } = workspace();
const RACY = ['--cc', 'gcc', '--opt', '-O2 -fallow-store-data-races'];
const BUG = readFileSync(corpus('loop-cond-store.c'), 'utf8').replace(/^\/\/.*\n/gm, '');
const bug = file('bug.c', BUG);

test('gen prints one program, or writes many', async () => {
  expect((await cli(['gen', '--seed', '3'], { stripFinalNewline: false })).stdout).toBe(generate(3));
  await cli(['gen', '--seeds', '3', '--out', 'programs']);
  expect(readdirSync(path('programs'))).toEqual(['1.c', '2.c', '3.c']);
  expect(readFileSync(path('programs/3.c'), 'utf8')).toBe(generate(3));
});

test('check gives one object for one check, and an array for several', async () => {
  const one = await json(['check', bug, ...RACY]);
  expect([one.exitCode, one.data]).toMatchObject([
    1,
    { verdict: 'miscompile', findings: [{ kind: 'introduced-store', location: 'faults' }] },
  ]);
  const two = await json(['check', bug, '--cc', 'gcc', '--opt=-O1', '--opt', '-O2']);
  expect([two.exitCode, two.data]).toMatchObject([
    0,
    [
      { verdict: 'valid', opt: '-O1' },
      { verdict: 'valid', opt: '-O2' },
    ],
  ]);
  const undecided = await json(['check', file('crash.c', 'void test(void) { __builtin_trap(); }'), '--cc', 'gcc']);
  expect([undecided.exitCode, undecided.data.verdict]).toEqual([3, 'inconclusive']);
});

test('a mismatch reads like a diagnostic, and NO_COLOR is obeyed', async () => {
  const { stdout } = await cli(['check', bug, ...RACY], { env: { FORCE_COLOR: '1', NO_COLOR: '1' } });
  expect(stdout).toMatch(/^miscompile: introduced-store of `faults` .*gcc 12, x86-64/);
  expect(stdout).toMatch(/· +store faults 0 +:\d +\[mov\] +← here/);
  expect((await cli(['check', bug, ...RACY], { env: { FORCE_COLOR: '1', NO_COLOR: '' } })).stdout).toContain(
    '\x1b[31m',
  );
  expect((await cli(['check', bug, '--cc', 'gcc', '--explain'])).stdout).toMatch(/load used 8 +:\d +· +RaR/);
});

test('matching two printed traces agrees with the check', async () => {
  for (const [input, flags, status] of [
    [file('seed.c', generate(3)), ['--cc', 'gcc'], 0],
    [bug, RACY, 1],
  ]) {
    const traces = await Promise.all(
      [['--reference'], []].map(async (side, i) =>
        file(`${i}.trace`, (await cli(['trace', input, ...flags, ...side])).stdout),
      ),
    );
    expect((await json(['match', ...traces])).exitCode).toBe(status);
  }
});

test('files are read as people save them', async () => {
  mkdirSync(path('saved'));
  const utf16 = Buffer.from(`\ufeff${BUG}`, 'utf16le');
  const variants = {
    'crlf.c': BUG.replaceAll('\n', '\r\n'),
    'bom.c': `\ufeff${BUG}`,
    'utf16.c': utf16,
    'utf16be.c': Buffer.from(utf16).swap16(),
    'latin1.c': Buffer.from(`/* café */${BUG.replaceAll(' ', '\u00a0')}`, 'latin1'),
    'web.c': BUG.replaceAll(' ', '\u00a0'),
    '-o $(x) "é\'.c': BUG,
    'preprocessed.i': (await execa('gcc', ['-E', '-include', 'stdatomic.h', '-include', 'stdio.h', bug])).stdout,
  };
  for (const [name, bytes] of Object.entries(variants)) file(`saved/${name}`, bytes);
  const { data } = await json(['check', 'saved', file('no extension', BUG), '-', '--cc', 'gcc'], { input: BUG });
  expect(data.map(({ verdict, events }) => [verdict, events > 50])).toEqual(Array(10).fill(['valid', true]));
});

test('a folder is a regression suite', async () => {
  mkdirSync(path('suite'));
  const header = (verdict) => `// cmm-fuzz: --cc gcc --opt "${RACY[3]}" --expect ${verdict}\n`;
  file('suite/known.c', header('miscompile --kind introduced-store') + BUG);
  expect((await cli(['check', 'suite'])).exitCode).toBe(0);
  file('suite/surprise.c', header('valid') + BUG);
  expect(await cli(['check', 'suite'])).toMatchObject({ exitCode: 1, stdout: expect.stringContaining('1 unexpected') });
});

describe('bad input gives status 2, one line, and leaves nothing behind', () => {
  test.each([
    [['--frobnicate'], /unknown option '--frobnicate'/],
    [['chekc'], /unknown command `chekc`/],
    [['--seeds', '-3'], /whole number/],
    [['--duration', 'soon'], /such as 90s/],
    [['--shard', '3/2'], /I\/N/],
    [['--cc', 'no-such-cc'], /compiler not found: no-such-cc/],
    [['check', bug, '--cc', 'gcc', '--opt', '-fnonsense'], /unrecognized command-line option/],
    [['check', 'missing.c'], /missing.c: no such file/],
    [['check', file('broken.c', 'int x;\nvoid test(void) { y = 1; }')], /broken.c:2:\d+: error/],
    [['check', file('empty.c', '')], /no function to check/],
    [['check', bug, '--entry', 'other'], /no function `other`/],
    [['check', file('binary.c', Buffer.from([127, 69, 0, 0, 0, 1, 2, 3, 4, 0, 0, 9, 0, 0]))], /not a text file/],
    [['check', file('huge.c', ' '.repeat(17 * 2 ** 20))], /limit of 16 MB/],
    [['check', file('sly.c', `// cmm-fuzz: --cc "touch owned"\n${BUG}`)], /sly.c:1: a header may not ask for `touch`/],
    [['match', file('bad.trace', 'init x 4 0\nlaod x 4 0'), 'bad.trace'], /bad.trace:2: `laod`/],
    [['reduce', bug, '-o', 'out.c', '--cc', 'gcc'], /nothing to reduce/],
    [['list', '--db', 'none.db'], /no such database/],
    [['--config', file('config.json', '{"matrix": [{"cc": 3}]}')], /config.json: matrix.0.cc/],
  ])('%j', async (args, message) => {
    mkdirSync(path('tmp'), { recursive: true });
    const { exitCode, stdout, stderr } = await cli(args, { env: { TMPDIR: path('tmp') } });
    expect([exitCode, stdout, stderr.split('\n').length, readdirSync(path('tmp'))]).toEqual([2, '', 1, []]);
    expect(stderr).toMatch(message);
  });
});

test('doctor tells usable compilers from the others', async () => {
  const { data, exitCode } = await json(['doctor', '--cc', 'gcc', '--cc', 'riscv64-linux-gnu-gcc-0']);
  expect([exitCode, data.compilers]).toMatchObject([2, [{ target: 'x86-64', usable: true }, { usable: false }]]);
});

test('the library generates, checks and matches', async () => {
  expect((await check(generate(2), { cc: 'gcc' })).verdict).toBe('valid');
  expect(match('store x 4 1', 'init x 4 0')).toMatchObject({
    verdict: 'miscompile',
    findings: [{ kind: 'lost-store', location: 'x' }],
  });
  expect(match('', '').verdict).toBe('inconclusive');
  expect(() => match('init x 4 1', 'init x 4 2')).toThrow(UserError);
  await expect(check('int x = ;', { cc: 'gcc' })).rejects.toThrow(/program:1:9: error/);
});
