import { expect, test } from 'vitest';
import { runLitmus } from '../../src/model/run.js';
import { Random } from '../../src/support/random.js';
import { inC, verdict } from '../support/litmus.js';

/** The final states of every interleaving, with no relation in sight. */
function interleavings(threads, memory, registers, states = new Set()) {
  if (threads.every((steps) => steps.length === 0))
    states.add(JSON.stringify([Object.entries(registers).sort(), memory]));
  threads.forEach(([step, ...rest], i) => {
    if (!step) return;
    const { kind, at, value, register } = step;
    const written = { load: memory[at], store: value, add: memory[at] + value }[kind];
    const read = kind === 'store' ? {} : { [register]: memory[at] };
    interleavings(threads.with(i, rest), { ...memory, [at]: written }, { ...registers, ...read }, states);
  });
  return states;
}

test('seq_cst programs have exactly the states of their interleavings', () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = new Random(`interleave ${seed}`);
    const threads = Array.from({ length: random.between(2, 3) }, (_, thread) =>
      Array.from({ length: 2 }, (__, i) => ({
        kind: random.pick(['load', 'store', 'add']),
        at: random.pick(['x', 'y']),
        value: random.between(1, 2),
        register: `${thread}:r${i}`,
      })),
    );
    const text = ({ kind, at, value, register }) =>
      `${kind === 'store' ? '' : `${register.slice(2)} = `}${kind}(${at}, ${kind === 'load' ? '' : `${value}, `}sc);`;
    const named = [...threads.flat().map(({ register }) => register), 'x', 'y']
      .map((name) => `${name}=0`)
      .join(' /\\ ');
    const source = inC(
      threads.map((steps) => steps.map(text).join(' ')),
      named,
    );
    const wanted = interleavings(threads, { x: 0, y: 0 }, {}).size;
    for (const model of ['sc', 'rc11', 'c11']) expect(runLitmus(source, { model }).states, source).toBe(wanted);
  }
});

test('a value out of thin air is guessed among the constants', () => {
  const text = inC(['store(y, load(x, rlx), rlx);', 'store(x, load(y, rlx), rlx);'], 'x=42');
  expect([verdict(text, 'c11'), verdict(text, 'rc11')]).toEqual(['possible', 'never']);
});

test('loops that wait or retry are decided', () => {
  const weak = 'int e = 0; while (!atomic_compare_exchange_weak(x, &e, e + 1));';
  expect(runLitmus(inC([weak, weak], 'x=2')).observation).toBe('always');
  const waiting = (order) =>
    inC(['*y = 1; store(x, 1, rel);', `do r = load(x, ${order}); while (!r); s = *y;`], '1:s=0');
  expect([verdict(waiting('acq')), verdict(waiting('rlx'))]).toEqual(['never', 'racy']);
});

test('pointers are values, and a filter leaves executions out', () => {
  const text = inC(['*b = 1; store(p, b, rel);', 'int *r = load(p, acq); s = *r;'], '1:s=0', 'p = a;');
  expect(verdict(text)).toBe('possible');
  expect(verdict(text.replace('exists', 'filter (1:r=b)\nexists'))).toBe('never');
});

test.each([
  ['r = load(x, memory_order_consume);', /memory_order_consume is not supported/],
  ['WRITE_ONCE(*x, 1);', /function 'WRITE_ONCE' is not supported/],
  ['for (;;);', /'for' is not supported/],
  ['r = *x / 2;', /operator '\/' is not supported/],
  ['*x = 2147483647; r = *x + 1;', /does not fit/],
])('`%s` is undecided', (body, reason) => expect(verdict(inC([body]))).toMatch(reason));

test('a search ends at its time limit', () => {
  const writer = 'store(x, 1, rlx); store(x, 2, rlx); r = load(x, rlx); store(x, 3, rlx);';
  expect(runLitmus(inC(Array(6).fill(writer)), { seconds: 0.01 }).reason).toMatch(/longer than the limit of 0.01 s/);
});
