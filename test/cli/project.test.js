import { existsSync, mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { buildOf } from '../../src/reading/compile-command.js';
import { becomes, workspace } from '../support/tools.js';

const { cli, json, file, path, root } = workspace();
mkdirSync(path('include'));
file('include/bump.h', '#define BUMP(x) __atomic_fetch_add(&(x), STEP, __ATOMIC_RELEASE)\n');
file(
  'counter.c',
  '#include <bump.h>\nint count, data;\nvoid up(void) { data = 1; BUMP(count); }\nvoid test(void) { BUMP(count); }\n',
);
file('plain.c', 'int x;\nvoid set(void) { x = 1; }\n');
file('wrong.c', `volatile int port;${becomes('void poke(void) { port = 1; }', 'void poke(void) {}')}`);
file('broken.c', '#include <absent.h>\n');

const entry = (name, command = 'gcc -O1') => ({
  directory: root,
  file: name,
  command: `${command} -I include -DSTEP=2 -o x.o -c ${name}`,
});
const project = (name, entries) => file(name, JSON.stringify(entries));

test('a command gives its compiler, its own flags and paths from its folder', () => {
  const words =
    'ccache /opt/bin/clang++-19 -target aarch64-linux-gnu -isystem inc -O0 -Wall -MF a.d -fplugin=x.so -Xclang -load -c a.cc';
  expect(buildOf({ directory: 'build', file: 'a.cc', arguments: words.split(' ') }, '/p')).toMatchObject({
    file: '/p/build/a.cc',
    cc: 'clang++-19 --target=aarch64-linux-gnu',
    shared: ['-isystem/p/build/inc'],
    opt: ['-O2'],
    refused: ['-fplugin=x.so', '-Xclang -load'],
  });
});

test('each source that synchronises is checked with its own flags, function by function', async () => {
  const database = project('sound.json', [
    entry('counter.c'),
    entry('counter.c', 'gcc -fPIC'),
    entry('plain.c'),
    entry('start.S'),
  ]);
  const { data, exitCode, stderr } = await json(['check', '--project', database]);
  expect(exitCode).toBe(0);
  expect(data).toMatchObject([
    {
      file: 'counter.c',
      opt: '-O1',
      functions: [
        { name: 'up', verdict: 'valid' },
        { name: 'test', verdict: 'valid' },
      ],
    },
  ]);
  expect(stderr).toContain('[2/2] plain.c: left out');
});

test('the table has each file, and a finding outweighs a source that does not build', async () => {
  const database = project(
    'mixed.json',
    ['counter.c', 'wrong.c', 'broken.c'].map((name) => entry(name)),
  );
  const { exitCode, stdout } = await cli(['check', '--project', database]);
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/counter\.c +valid +2 +0 +0\nwrong\.c +miscompile +0 +1 +0\nbroken\.c +not built/);
  const status = async (...files) => (await cli(['check', '--project', database, ...files])).exitCode;
  expect([await status('counter.c'), await status('counter.c', 'broken.c'), await status('plain.c')]).toEqual([
    0, 3, 2,
  ]);
});

test("a project's own program is not run, unless the user names it", async () => {
  const wrapper = file('wrapper', `#!/bin/sh\ntouch ${path('ran')}\nexec gcc "$@"\n`, 0o755);
  mkdirSync(path('bin'));
  const namesake = file('bin/gcc', `#!/bin/sh\nexit 1\n`, 0o755);
  const check = (command, ...args) =>
    cli(['check', '--project', project('own.json', [entry('counter.c', command)]), ...args], {
      env: { CMM_FUZZ_UNCONFINED: '1' },
    });
  expect(await check(wrapper)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('may not ask for') });
  expect(await check(`gcc -wrapper ${wrapper} -B${path('bin')}`)).toMatchObject({
    exitCode: 0,
    stderr: expect.stringContaining('leaving out -wrapper'),
  });
  expect((await check(namesake)).exitCode).toBe(0);
  expect(existsSync(path('ran'))).toBe(false);
  await check(wrapper, '--cc', wrapper);
  expect(existsSync(path('ran'))).toBe(true);
});

test.each([
  ['{', 'not JSON'],
  ['[{"directory": ".", "file": "a.c"}]', 'needs `arguments` or `command`'],
  ['[]', 'no C or C++ source'],
])('%s is refused', async (text, message) => {
  expect(await cli(['check', '--project', file('bad.json', text)])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining(message),
  });
});

test('a project with nothing to check is not valid', async () => {
  expect((await cli(['check', '--project', project('idle.json', [entry('plain.c')])])).exitCode).toBe(3);
});
