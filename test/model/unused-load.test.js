// Why a relaxed load whose value is unused may go, and an acquire load may not.
import { expect, test } from 'vitest';
import { runLitmus } from '../../src/model/run.js';
import { range } from '../../src/targets/target.js';
import { inAssembly, inC, verdict } from '../support/litmus.js';

/** In each dialect, registers 10 and 11 point to `x` and `y`, and register 5 holds 1. */
const DIALECTS = {
  AArch64: {
    register: (n) => `X${n}`,
    load: (n, from) => `LDR W${n},[X${from}]`,
    store: (to) => `STR W5,[X${to}]`,
    barriers: ['DMB LD', 'DMB ST', 'DMB SY'],
  },
  ARM: {
    register: (n) => `R${n}`,
    load: (n, from) => `LDR R${n},[R${from}]`,
    store: (to) => `STR R5,[R${to}]`,
    barriers: ['DMB ST', 'DMB'],
  },
  PPC: {
    register: (n) => `r${n}`,
    load: (n, from) => `lwz r${n},0(r${from})`,
    store: (to) => `stw r5,0(r${to})`,
    barriers: ['lwsync', 'sync'],
  },
  RISCV: {
    register: (n) => `x${n}`,
    load: (n, from) => `lw x${n},0(x${from})`,
    store: (to) => `sw x5,0(x${to})`,
    barriers: ['fence r,rw', 'fence rw,w', 'fence rw,rw'],
  },
};
const ADDRESS = { x: 10, y: 11 };
/** Message passing, store buffering, load buffering, write-to-read causality, and independent reads of two writes. */
const SHAPES = ['Wx Wy|Ry Rx', 'Wx Ry|Wy Rx', 'Rx Wy|Ry Wx', 'Wx|Rx Wy|Ry Rx', 'Wx|Wy|Rx Ry|Ry Rx'];

/** A shape with this barrier between the accesses of each thread, and how to count the outcomes of its variants. */
function testOf(architecture, shape, barrier) {
  const { register, load, store } = DIALECTS[architecture];
  const accesses = shape.split('|').map((thread) => thread.split(' '));
  const code = ([kind, place], n) => (kind === 'R' ? load(n + 1, ADDRESS[place]) : store(ADDRESS[place]));
  const threads = accesses.map((own) => own.map(code).toSpliced(1, 0, ...(barrier && own.length > 1 ? [barrier] : [])));
  const initial = threads.map((_, t) => `${t}:${register(10)}=x; ${t}:${register(11)}=y; ${t}:${register(5)}=1;`);
  const loaded = accesses.flatMap((own, t) =>
    own.flatMap(([kind], n) => (kind === 'R' ? `${t}:${register(n + 1)}=1` : [])),
  );
  const outcomes = (variant) => {
    const bodies = variant.map((thread) => thread.join(';'));
    const { states, reason } = runLitmus(inAssembly(architecture, initial.join(' '), bodies, loaded.join(' /\\ ')), {});
    expect(reason).toBeUndefined();
    return states;
  };
  return { threads, outcomes };
}

/** Every way to put one instruction into the threads. */
const withAdded = (threads, instruction) =>
  threads.flatMap((thread, t) =>
    range(0, thread.length + 1).map((at) => threads.with(t, thread.toSpliced(at, 0, instruction))),
  );

test.each(Object.keys(DIALECTS))(
  'on %s, an unused plain load forbids no outcome wherever it stands',
  (architecture) => {
    const { load, barriers } = DIALECTS[architecture];
    for (const shape of SHAPES)
      for (const barrier of [undefined, ...barriers]) {
        const { threads, outcomes } = testOf(architecture, shape, barrier);
        const variants = Object.values(ADDRESS).flatMap((from) => withAdded(threads, load(7, from)));
        expect([shape, barrier, new Set(variants.map(outcomes))]).toEqual([
          shape,
          barrier,
          new Set([outcomes(threads)]),
        ]);
      }
  },
);

test('an unused acquire load does forbid one, in C11 and on AArch64', () => {
  const reader = (unused) => `int a = load(y, rlx); ${unused} int b = load(x, rlx);`;
  const source = (unused) => inC(['store(x, 1, rlx); store(y, 1, rel);', reader(unused)], '1:a=1 /\\ 1:b=0');
  const sources = ['int u = load(y, acq);', 'int u = load(y, rlx);', ''].map(source);
  expect(sources.map((text) => verdict(text, 'rc11'))).toEqual(['never', 'possible', 'possible']);

  const compiled = (unused) =>
    inAssembly(
      'AArch64',
      '0:X10=x; 0:X11=y; 0:X5=1; 1:X10=x; 1:X11=y;',
      ['STR W5,[X10];STLR W5,[X11]', `LDR W1,[X11];${unused};LDR W2,[X10]`],
      '1:X1=1 /\\ 1:X2=0',
    );
  expect(['LDAR W7,[X11]', ''].map((unused) => verdict(compiled(unused)))).toEqual(['never', 'possible']);
});
