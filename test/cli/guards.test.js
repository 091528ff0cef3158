import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import Database from 'better-sqlite3';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { Allowed } from '../../src/cli/allowed.js';
import { headersOf } from '../../src/cli/header.js';
import { commandWords, optWords } from '../../src/compiler/words.js';
import { confinement } from '../../src/support/confine.js';
import { messageOf } from '../../src/support/errors.js';
import { packagePath } from '../../src/support/package-root.js';
import { runTool } from '../../src/support/tools.js';
import { checkText, corpus, MAIN, source, workspace } from '../support/tools.js';

const { cli, file, path, root } = workspace();
const read = (...names) => readFileSync(path(...names), 'utf8');
const PLAIN = file('plain.c', 'int x; void test(void) { x = 1; }');

test('a stored command runs only when the user gives it', async () => {
  const cc = file('gcc', `#!/bin/sh\ntouch ${path('ran')}\nexec gcc "$@"\n`, 0o755);
  copyFileSync(packagePath('test/fixtures/schema-1.db'), path('theirs.db'));
  const db = new Database(path('theirs.db'));
  db.prepare('UPDATE streams SET cc = ?').run(cc);
  db.close();
  await cli(['merge', 'theirs.db']);
  // A confined compiler could not leave its mark.
  const env = { CMM_FUZZ_UNCONFINED: '1' };
  const runs = await Promise.all(
    [['report'], ['export', '1', '--out', 'refused'], ['recheck', '1']].map((args) => cli(args, { env })),
  );
  const script = await execa('sh', [path('refused', 'reproduce.sh')], { reject: false, env: { CC: '' } });
  expect(runs.map(({ exitCode }) => exitCode)).toEqual([0, 0, 3]);
  for (const { stdout, stderr } of runs) expect(stdout + stderr).toContain(`allow it with --cc ${cc}`);
  expect([existsSync(path('ran')), script.stderr]).toEqual([false, expect.stringContaining('set CC')]);
  expect(read('refused', 'report.md')).toContain('## What goes wrong');

  const config = file('config.json', JSON.stringify({ matrix: [{ cc }] }));
  expect([(await cli(['recheck', '1', '--config', config], { env })).exitCode, existsSync(path('ran'))]).toEqual([1, true]);
});

test.each([
  [{}, 'gcc -march=x86-64-v2', '-O3 -fno-inline', true],
  [{}, 'gcc -fplugin=./evil.so', '-O2', false],
  [{}, 'gcc', '-O2 -wrapper sh,-c,id', false],
  [{}, 'gcc', '-O2 @flags', false],
  [{}, 'gcc', '-O2 "', false],
  [{}, 'sh -c gcc', '-O2', false],
  [{}, 'gcc-11', '-O2', false],
  [{ cc: ['gcc-11'] }, 'gcc-11', '-O2', true],
  [{ cc: ['ccache gcc'] }, 'ccache sh', '-O2', false],
  [{ cc: ['gcc -B/trunk'] }, 'gcc -B/trunk', '-O2 -B/other', false],
  [{ cc: ['gcc -B/trunk'], opt: ['-O2 -B/other'] }, 'gcc -B/trunk', '-O2 -B/other', true],
])('given %j, the stored `%s` `%s` may run: %s', (flags, cc, opt, allowed) => {
  expect(new Allowed(flags).refusal(cc, opt) === undefined).toBe(allowed);
});

test('a demo runs confined, or not at all', async () => {
  const text = readFileSync(corpus('code-only-in-the-demo.c'), 'utf8').replace(
    '"marker"',
    JSON.stringify(path('marker')),
  );
  const flags = ['--cc', 'gcc', '--db', 'demo.db'];
  const refuser = `#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
int main(int argc, char **argv) {
  struct sock_filter filter[] = {
    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0), BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_prctl, 0, 3),
    BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 16), BPF_JUMP(BPF_JMP | BPF_JEQ, PR_SET_SECCOMP, 0, 1),
    BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | 22), BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){6, filter});
  return execv(argv[1], argv + 1);
}`;
  await execa('gcc', [file('no-seccomp.c', refuser), '-o', path('no-seccomp')]);
  const unconfined = (...args) =>
    execa(path('no-seccomp'), [process.execPath, MAIN, ...args, ...flags], { cwd: root, reject: false });
  await unconfined('check', file('demo-case.c', text), '--save');
  expect((await cli(['show', '1', '--db', 'demo.db'])).stdout).toContain(
    'unwitnessed: its demo was not run: this machine cannot confine it',
  );

  await cli(['export', '1', '--out', 'confined', ...flags]);
  expect(read('confined', 'report.md')).toMatch(/draws no report[^]*exit status 0[^]*exit status 1/);
  expect(existsSync(path('marker'))).toBe(false);
});

test('a confined program that may read its libraries gets no other file, and no endless memory', async () => {
  const text = `${['fcntl', 'stdio', 'stdlib', 'string', 'sys/socket', 'unistd'].map((name) => `#include <${name}.h>`).join('\n')}
int main(int argc, char **argv) {
  printf("%d %d %d %d %d %d %d", open(argv[0], O_RDONLY) > 0, open("${PLAIN}", O_RDONLY), open(argv[0], O_RDONLY | O_TRUNC), creat("${path('made')}", 0644), open("/", O_RDONLY), socket(AF_UNIX, SOCK_STREAM, 0), fork());
  fflush(stdout);
  for (int i = 0; i < 1024; i++) memset(malloc(1 << 20), 1, 1 << 20);
}`;
  await execa('gcc', [file('reader.c', text), '-o', path('reader')]);
  const run = await (await confinement('reading'))([path('reader')], { seconds: 60, megabytes: 64 });
  expect(run).toMatchObject({ stdout: '1 -1 -1 -1 -1 -1 -1', exitCode: 128 + 9 });
});

test('a confined program gets threads, and no files, sockets, processes, or endless memory and time', async () => {
  const text = `${['fcntl', 'pthread', 'signal', 'stdio', 'stdlib', 'sys/socket', 'unistd'].map((name) => `#include <${name}.h>`).join('\n')}
void *idle(void *forever) { while (forever) sleep(1); return 0; }
int main(void) {
  pthread_t thread;
  printf("%d %d %d %d %d %d", pthread_create(&thread, 0, idle, 0), open("${PLAIN}", O_RDONLY), socket(AF_UNIX, SOCK_STREAM, 0), fork(), kill(getppid(), 0), !malloc(1 << 30));
  fflush(stdout);
  pthread_attr_t small;
  pthread_attr_init(&small), pthread_attr_setstacksize(&small, 1 << 16);
  ENDING;
}`;
  const confined = await confinement();
  const endings = [
    'execl("/bin/true", "true", NULL)',
    'for (;;) pthread_create(&thread, &small, idle, &thread)',
    'idle(&thread)',
  ];
  const runs = await Promise.all(
    endings.map(async (ending, i) => {
      await execa('gcc', [
        '-static',
        '-pthread',
        `-DENDING=${ending}`,
        file(`caged${i}.c`, text),
        '-o',
        path(`caged${i}`),
      ]);
      return confined([path(`caged${i}`)], { seconds: i === 2 ? 2 : 60, megabytes: 256 });
    }),
  );
  const stdout = '0 -1 -1 -1 -1 1';
  expect(runs).toMatchObject([{ stdout, exitCode: 128 + 31 }, { stdout, exitCode: 128 + 9 }, { timedOut: true }]);
});

test("a pasted compile line leaves the user's files alone", async () => {
  for (const name of ['unit.o', 'unit.d']) file(name, 'mine');
  const run = await cli(['check', PLAIN, '--cc', 'gcc -c unit.c -o unit.o -MD -MF unit.d', '--opt', '-O2 -S -ounit.o']);
  expect([run.exitCode, read('unit.o'), read('unit.d')]).toEqual([0, 'mine', 'mine']);
  expect(run.stderr).toContain('ignoring `-c unit.c -o unit.o -MD -MF unit.d`');
  expect(commandWords('taskset -c 0 gcc -c -include a.c').kept).toEqual([
    'taskset',
    '-c',
    '0',
    'gcc',
    '-include',
    'a.c',
  ]);
  expect(optWords('-mllvm -opt-bisect-limit=3 -Wp,-MMD,x.d -save-temps=cwd -Os').kept).toEqual([
    '-mllvm',
    '-opt-bisect-limit=3',
    '-Os',
  ]);
});

test('a tool that floods its output, or leaves a child on the pipe, still ends', async () => {
  const flood = await runTool(['sh', '-c', 'head -c 300M /dev/zero >&2; echo last >&2']);
  expect([flood.ok, flood.stderr.length < 10 * 2 ** 20, flood.stderr.slice(-5)]).toEqual([true, true, 'last\n']);
  const limits = { seconds: 0.5, megabytes: 100 };
  expect((await runTool(['sh', '-c', 'yes >&2'], { limits })).timedOut).toBe(true);
  const parent = await runTool(
    ['sh', '-c', "setsid sh -c 'echo $$ >pid; exec sleep 1000' & until [ -s pid ]; do sleep 0.05; done; echo done"],
    { cwd: root },
  );
  process.kill(Number(read('pid')));
  expect(parent).toMatchObject({ ok: true, timedOut: false, stdout: 'done\n' });
});

test('hard limits below ours are kept', async () => {
  const limits = ['--cpu=100', `--data=${3 * 2 ** 30}`];
  expect((await execa('prlimit', [...limits, process.execPath, MAIN, 'check', PLAIN, '--cc', 'gcc'])).stdout).toMatch(
    /^valid/,
  );
});

test('huge headers and deep types get an answer', async () => {
  expect(headersOf(source(`// cmm-fuzz: --cc gcc${' '.repeat(200_000)}`))).toEqual([{ cc: 'gcc' }]);
  expect(() => headersOf(source(`// cmm-fuzz: --cc${' '.repeat(200_000)}gcc`))).toThrow(/4096 characters at most/);
  const nested = (depth) => {
    const types = Array.from({ length: depth }, (_, i) => `struct s${i + 1} { struct s${i} a; };`);
    return checkText(
      `struct s0 { int a; };\n${types.join('\n')}\nstruct s${depth} g; void test(void) { *(int *)&g = 1; }`,
    );
  };
  expect([(await nested(400)).verdict, (await nested(3000)).reason]).toEqual([
    'valid',
    'a type is nested more than 500 deep',
  ]);
});

test('no error prints as [object Object]', () => {
  expect([{ message: 'lost' }, { code: 7 }, new AggregateError([new Error('refused')])].map(messageOf)).toEqual([
    'lost',
    '{ code: 7 }',
    'refused',
  ]);
});
