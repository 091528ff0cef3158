import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withBuilds } from '../../src/judge/check.js';
import { findEntries } from '../../src/judge/entries.js';
import { explorationOf } from '../../src/judge/contexts.js';
import { Examiner } from '../../src/judge/examiner.js';
import { traceProgram } from '../../src/judge/trace-program.js';
import { Values } from '../../src/context/values.js';
import { generator } from '../support/programs.js';
import { formatTrace } from '../../src/trace/format.js';
import { checkText, configuration, source } from '../support/tools.js';

const hostHas = (flag) => readFileSync('/proc/cpuinfo', 'utf8').includes(` ${flag} `);
const stores = ({ subject }) =>
  subject.events
    .filter(({ kind }) => kind === 'store')
    .map(({ object, offset, size }) => `${object}+${offset}/${size}`);
const STRINGS = `char a[40] = "abc", b[40];
void test(void) {
  char *to = b, *from = a;
  unsigned long count = 4;
  __asm__ volatile("rep movsb; mfence" : "+D"(to), "+S"(from), "+c"(count) : : "memory");
}`;

test.each([2, 5, 6, 9, 'strings'])(
  'both engines give equal traces of program %s, under every context',
  async (seed) => {
    const text = seed === 'strings' ? STRINGS : generator(1).text(seed);
    const tracesOn = async (native) =>
      withBuilds(source(text), await configuration('gcc', '-O3'), {}, (builds) => {
        if (native) builds.subject.goNative();
        const values = new Values(text);
        const examiner = new Examiner(builds, findEntries(builds, source(text))[0], values, {});
        const observations = [...explorationOf(examiner, { prefix: '', lineOffset: 0, values }, {}).observations()];
        expect(observations.filter(({ outcome }) => outcome && outcome.kind !== 'agreed')).toEqual([]);
        const traces = observations.map((observation) => observation.reason ?? formatTrace(observation.subject));
        expect(builds.subject.native).toBe(native);
        return traces;
      });
    const emulated = await tracesOn(false);
    expect(emulated.length).toBeGreaterThanOrEqual(8);
    expect(await tracesOn(true)).toEqual(emulated);
  },
);

const vector = (body) => `#include <immintrin.h>
int out[16], in[16] = {1, 2, 3, 4, 5, 6, 7, 8};
void test(void) { ${body} }`;

test.skipIf(!hostHas('avx2'))('a masked store touches only its active lanes', async () => {
  const text = vector(
    '_mm256_maskstore_epi32(out, _mm256_setr_epi32(0, -1, -1, 0, 0, 0, -1, 0), _mm256_loadu_si256((void *)in));',
  );
  expect(stores(await traceProgram(source(text), await configuration('gcc -mavx2'), {}))).toEqual([
    'out+4/8',
    'out+24/4',
  ]);
});

test.skipIf(!hostHas('avx512f'))('so does a scatter', async () => {
  const text = vector('__m512i v = _mm512_loadu_si512(in); _mm512_mask_i32scatter_epi32(out, 0x41, v, v, 4);');
  expect(stores(await traceProgram(source(text), await configuration('gcc -mavx512f'), {}))).toEqual([
    'out+4/4',
    'out+28/4',
  ]);
});

const onHost = (assembly) =>
  `int x; void test(void) { x = 1; __asm__ volatile("vzeroupper; ${assembly}" ::: "rax", "rcx", "r11", "memory"); }`;

test.skipIf(!hostHas('avx')).each([
  ['an instruction that the host lacks is named', 'femms', /`femms`, which this host lacks/],
  // The call is inside another instruction's bytes, where no scan sees it. It is getpid, which is harmless.
  [
    'a hidden one is stopped by seccomp',
    'mov $39, %%eax; jmp 1f + 1; 1: .byte 0xb8, 0x0f, 0x05, 0x90, 0x90',
    /a system call/,
  ],
  ['an endless loop ends', '1: jmp 1b', /does not end/],
])('on the host, %s', async (_, assembly, reason) => {
  expect(await checkText(onHost(assembly))).toMatchObject({
    verdict: 'inconclusive',
    reason: expect.stringMatching(reason),
  });
});

test.skipIf(!hostHas('avx'))('on the host, a system call is served by the tracer', async () => {
  const verdictIfPidIs = async (pid) =>
    (await checkText(onHost(`mov $39, %%eax; syscall; cmp $${pid}, %%eax; je 1f; ud2; 1:`))).verdict;
  expect([await verdictIfPidIs(1000), await verdictIfPidIs(1001)]).toEqual(['valid', 'inconclusive']);
});
