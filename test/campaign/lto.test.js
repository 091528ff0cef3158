import { expect, test } from 'vitest';
import { checkBatch } from '../../src/judge/batch.js';
import { checkProgram } from '../../src/judge/check.js';
import { subjectAssembly } from '../../src/compiler/subject.js';
import { generator, seeds } from '../support/programs.js';
import { becomes, checkText, configuration, kinds, needing, source } from '../support/tools.js';

const inParts = (order) => `extern int data, flag; void publish(void); int answer(void);
#if CMM_PART != 1
int data, flag;
int answer(void) { return 21; }
void publish(void) { ${becomes('__atomic_store_n(&flag, 1, __ATOMIC_SEQ_CST);', `__atomic_store_n(&flag, 1, ${order});`)} }
#endif
#if CMM_PART != 2
int seen;
void test(void) { data = 2 * answer(); publish(); data = __atomic_load_n(&seen, __ATOMIC_SEQ_CST); }
#endif
`;

for (const [cc, opt] of [
  ['gcc-16', '-O2 -flto'],
  ['gcc -flto=auto', '-O2'],
  ['clang-22', '-O2 -flto'],
  ['clang-19', '-O2 -flto=thin'],
  ['clang-23', '-O2 -flto'],
])
  needing(cc)(`${cc} ${opt} optimises across two files, and a fault in the second is found`, async () => {
    const assembly = await subjectAssembly(await configuration(cc, opt), source(inParts('__ATOMIC_SEQ_CST')));
    expect(assembly).toMatch(/\$42,/);
    expect((await checkText(inParts('__ATOMIC_SEQ_CST'), { cc, opt })).verdict).toBe('valid');
    expect(kinds(await checkText(inParts('__ATOMIC_RELEASE'), { cc, opt }))).toEqual(['weakened-order']);
  });

test('the two parts are compiled apart, and only for link-time optimisation', async () => {
  const text = '#if CMM_PART == 2\n#error apart\n#endif\nint x; void test(void) { x = 1; }';
  expect((await checkText(text, { opt: '-O2 -flto -fno-lto' })).verdict).toBe('valid');
  await expect(checkText(text, { opt: '-O2 -flto' })).rejects.toThrow(/apart/);
});

for (const cc of ['gcc', 'clang-22'])
  needing(cc)(
    `under ${cc}, a static object of a further file is checked, unless another file has its name`,
    async () => {
      const check = async (name, step) => {
        const main = source('static int count = 5; int x; int other(void); void test(void) { x = count++ + other(); }');
        const part = source(
          `static int ${name} = 7; int other(void) { ${becomes(`${name} += 2;`, `${name} += ${step};`)} return ${name} > 0; }`,
        );
        return checkProgram({ ...main, parts: [part] }, await configuration(cc, '-O2 -flto'));
      };
      expect([(await check('total', 2)).verdict, kinds(await check('total', 3))]).toEqual(['valid', ['wrong-value']]);
      expect(await check('count', 2)).toMatchObject({ verdict: 'valid', waivers: { 'removed-object': 2 } });
    },
  );

test('one reference serves generated programs with and without it', async () => {
  const configurations = [await configuration('gcc', '-O2 -flto'), await configuration('gcc', '-O1')];
  const rows = await checkBatch(
    seeds(1, 6).map((seed) => generator(2).program(seed, configurations)),
    configurations,
  );
  expect(rows.flat().map(({ verdict }) => verdict)).toEqual(Array(12).fill('valid'));
});

needing('gcc-16')('in C++, two files can share a thread-local object', async () => {
  const text = (added) => `extern thread_local int own; extern int x;
#if CMM_PART != 1
thread_local int own = 3; int x;
#endif
#if CMM_PART != 2
extern "C" void test() { ${becomes('x = own + 1;', `x = own + ${added};`)} }
#endif
`;
  const check = async (added) =>
    checkProgram({ ...source(text(added)), language: 'c++' }, await configuration('gcc-16', '-O2 -flto'));
  expect([(await check(1)).verdict, kinds(await check(2))]).toEqual(['valid', ['wrong-value']]);
});
