// What others send is data, and what the machine has damaged is mended.
import { copyFileSync, cpSync, existsSync, mkdirSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import Database from 'better-sqlite3';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { toolchainFor } from '../../src/compiler/install/all.js';
import { commandsOf } from '../../src/compiler/install/toolchain.js';
import { cacheFolder } from '../../src/support/cache.js';
import { packagePath } from '../../src/support/package-root.js';
import { engineFiles } from '../../src/tracer/setup.js';
import { corpus, needing, until, workspace } from '../support/tools.js';

const { cli, json, file, path } = workspace();
const TEXT = 'int x; void test(void) { x = 1; }\n';
const PLAIN = file('plain.c', TEXT);

needing('clang-22', 'opt-22')('a pass that a test case names cannot write outside its folder', async () => {
  const module = `; RUN: opt -passes=insert-gcov-profiling -S < %s
@x = global i32 0
define void @test() !dbg !3 {
  store i32 1, ptr @x, !dbg !5
  ret void, !dbg !5
}
!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2}
!llvm.gcov = !{!6}
!0 = distinct !DICompileUnit(language: DW_LANG_C11, file: !1, emissionKind: LineTablesOnly)
!1 = !DIFile(filename: "case.c", directory: ".")
!2 = !{i32 2, !"Debug Info Version", i32 3}
!3 = distinct !DISubprogram(name: "test", file: !1, line: 1, type: !4, spFlags: DISPFlagDefinition, unit: !0)
!4 = !DISubroutineType(types: !{})
!5 = !DILocation(line: 2, scope: !3)
!6 = !{!"${file('precious', 'mine')}", !"counts", !0}
`;
  const check = (env) => cli(['check', file('writes.ll', module), '--cc', 'clang-22'], { env });
  await check({});
  expect(readFileSync(path('precious'), 'utf8')).toBe('mine');
  await check({ CMM_FUZZ_UNCONFINED: '1' });
  expect(readFileSync(path('precious'), 'utf8')).not.toBe('mine');
});

test('a compiler that is given a file can open no socket', async () => {
  const opener = '#include <sys/socket.h>\nint main(void) { return socket(AF_INET, SOCK_STREAM, 0) < 0; }';
  await execa('gcc', [file('opener.c', opener), '-o', path('opener')]);
  const cc = file('cc', `#!/bin/sh\n${path('opener')} && exit 1\nexec gcc "$@"\n`, 0o755);
  const status = async (env) => (await cli(['check', PLAIN, '--cc', cc], { env })).exitCode;
  expect([await status({}), await status({ CMM_FUZZ_UNCONFINED: '1' })]).toEqual([0, 2]);
});

test('text from a database stays text, on the terminal and in a report', async () => {
  copyFileSync(packagePath('test/fixtures/schema-2.db'), path('theirs.db'));
  const text = '\u001b[2J\r<img src=x>\n# heading [a](b)';
  const db = new Database(path('theirs.db'));
  db.prepare('UPDATE bugs SET title = :text, note = :text').run({ text });
  db.prepare("UPDATE findings SET witness = json_set(witness, '$.idea', ?)").run(text);
  db.prepare("UPDATE streams SET version = 'another'").run();
  db.close();
  const run = async (...args) => (await cli([...args, '--db', 'theirs.db'])).stdout;
  await run('export', '1', '--out', 'report');
  const report = readFileSync(path('report/report.md'), 'utf8');
  for (const output of [await run('list'), await run('show', '1'), report]) {
    expect(output).toContain('u001b');
    expect(output).not.toMatch(/[^\P{Cc}\n\t]|^# heading/mu);
  }
  expect(report).not.toMatch(/[^\\]<img|[^\\]\[a/);
  expect(JSON.parse(await run('list', '--json'))[0].note).toBe(text);
});

test.each([
  ['with their digests', () => {}],
  ['of an earlier release', (name) => rmSync(`${name}.sha256`, { force: true })],
])('truncated helpers %s are built again', async (name, prepare) => {
  const { probe } = await engineFiles();
  const cache = path(name);
  cpSync(cacheFolder(), cache, { recursive: true, filter: (from) => !/\/compilers$|\.\d{2,}$/.test(from) });
  const own = probe.replace(cacheFolder(), cache);
  prepare(own);
  truncateSync(own, 5000);
  const { exitCode } = await cli(['check', PLAIN, '--cc', 'gcc'], { env: { CMM_FUZZ_CACHE: cache } });
  expect([exitCode, statSync(own).size]).toEqual([0, statSync(probe).size]);
});

needing('clang-22')('a folder gives its IR and litmus tests too, and names what it skips', async () => {
  mkdirSync(path('mixed'));
  file('mixed/a.c', TEXT);
  file('mixed/b.ll', '@x = global i32 0\ndefine void @test() {\n  store i32 1, ptr @x\n  ret void\n}\n');
  copyFileSync(corpus('litmus/message-passing.litmus'), path('mixed/c.litmus'));
  file('mixed/d.litmus', 'X86 d\n{ }\n P0 ;\n MOV [x],$1 ;\nexists (x=1)\n');
  const checked = async (cc) => {
    const { data, stderr } = await json(['check', 'mixed', '--cc', cc]);
    return [data.map((one) => one.file.slice(6)), stderr.match(/(?<=skipping mixed\/)[\w.]+/g)];
  };
  expect(await checked('clang-22')).toEqual([['a.c', 'b.ll', 'c.litmus'], ['d.litmus']]);
  expect(await checked('gcc')).toEqual([['a.c', 'c.litmus'], ['b.ll', 'd.litmus']]);
});

test('a file of a million blank lines is read', async () => {
  // A reader that is quadratic would not end within the limit of a test.
  const { data } = await json(['check', file('blank.c', '\n'.repeat(1e6) + TEXT), '--cc', 'gcc']);
  expect(data.verdict).toBe('valid');
});

test('Ctrl-C ends a search of a model', async () => {
  const body = Array.from({ length: 6 }, (_, i) => `atomic_store_explicit(x, ${i}, memory_order_relaxed);`).join(' ');
  const threads = [0, 1, 2, 3, 4].map((i) => `P${i}(atomic_int *x) { ${body} }`).join('\n');
  file('long.litmus', `C long\n{}\n${threads}\nexists (x=1)\n`);
  const search = cli(['model', corpus('litmus/message-passing.litmus'), 'long.litmus', '--timeout', '1h']);
  let hasBegun = false;
  search.stdout.once('data', () => (hasBegun = true));
  await until(() => hasBegun);
  search.kill('SIGINT');
  expect((await search).signal).toBe('SIGINT');
});

test('each name that can be fetched gives its command, and another is refused before any fetch', async () => {
  for (const name of ['clang-17', 'gcc-13', 'g++-13.2', 'gcc-trunk', 's390x-linux-gnu-gcc-16', 'opt-23', 'herd7'])
    expect(commandsOf(toolchainFor(name))).toContain(name);
  const env = { CMM_FUZZ_CACHE: path('unused') };
  const { exitCode, stderr } = await cli(['install-compilers', 'clang-17', '../clang-17'], { env });
  expect([exitCode, stderr, existsSync(path('unused'))]).toEqual([2, expect.stringContaining('cannot fetch'), false]);
});
