// The counterexamples of chapter 3 and of sections 4.2.3 and 4.2.4 of Morisset's thesis.
import { describe, expect, test } from 'vitest';
import { modelFor } from '../../src/model/models/index.js';
import { inC, verdict } from '../support/litmus.js';

const FAMILY = ['', '+naive', '+arf', '+arfna'].flatMap((cycles) =>
  ['', '+scnew'].flatMap((sc) =>
    ['', '+rsnew'].flatMap((rs) => ['', '+stnew'].map((st) => `c11${cycles}${sc}${rs}${st}`)),
  ),
);
const verdicts = (model, condition, ...programs) => programs.map((threads) => verdict(inC(threads, condition), model));

test('there are 32 models, and the order of suffixes does not matter', () => {
  expect(new Set(FAMILY.map((name) => modelFor('c', name).name)).size).toBe(32);
  expect(modelFor('c', 'c11+stnew+arf').name).toBe('c11+arf+stnew');
  expect(() => modelFor('c', 'c11+arf+naive')).toThrow(/at most one of/);
});

describe('chapter 3', () => {
  test('3.0.2: SC fences forbid store buffering, but not IRIW', () => {
    const reader = (a, b) => `r = load(${a}, rlx); fence(sc); s = load(${b}, rlx);`;
    const iriw = inC(
      ['store(x, 1, rlx);', 'store(y, 1, rlx);', reader('x', 'y'), reader('y', 'x')],
      '2:r=1 /\\ 2:s=0 /\\ 3:r=1 /\\ 3:s=0',
    );
    const side = (a, b) => `store(${a}, 1, rlx); fence(sc); r = load(${b}, rlx);`;
    expect(verdicts('c11', '0:r=0 /\\ 1:r=0', [side('x', 'y'), side('y', 'x')])).toEqual(['never']);
    expect([verdict(iriw, 'c11'), verdict(iriw, 'rc11')]).toEqual(['possible', 'never']);
  });

  test('3.1.1: under SCReads a stronger store adds a behaviour', () => {
    const watch = (name, at) => [1, 2, 3].map((i) => `${name}${i} = load(${at}, rlx);`).join(' ');
    const program = (order) => [
      'store(x, 1, rlx); store(x, 2, sc); store(y, 1, sc);',
      `store(x, 3, ${order}); store(y, 2, sc);`,
      'store(y, 3, sc); r = load(x, sc);',
      `${watch('s', 'x')} ${watch('t', 'y')}`,
    ];
    const condition = ['2:r=1', ...[1, 2, 3].map((i) => `3:s${i}=${i} /\\ 3:t${i}=${i}`)].join(' /\\ ');
    expect(verdicts('c11', condition, program('rlx'), program('sc'))).toEqual(['never', 'possible']);
    expect(verdicts('c11+scnew', condition, program('sc'))).toEqual(['never']);
  });

  const echo = 'if (load(y, rlx)) store(x, 1, rlx);';
  test.each([
    ['c11', 'possible'],
    ['c11+arfna', 'possible'],
    ['c11+arf', 'never'],
    ['rc11', 'never'],
    ['sc', 'never'],
  ])('3.1.2: LB and CYC under %s are %s', (model, wanted) => {
    const lb = ['r = load(x, rlx); store(y, 1, rlx);', 's = load(y, rlx); store(x, 1, rlx);'];
    expect(verdicts(model, '0:r=1 /\\ 1:s=1', lb)).toEqual([wanted]);
    expect(verdicts(model, 'x=1 /\\ y=1', ['if (load(x, rlx)) store(y, 1, rlx);', echo])).toEqual([wanted]);
  });

  const guarded = 'if (load(x, rlx)) if (load(z, acq)) if (*a) store(y, 1, rlx);';
  const seq = 'if (load(x, rlx)) if (*a) store(y, 1, rlx);';
  const sum = (text) => [
    `${text} if (t == 2) store(w, 1, rlx);`,
    'if (load(w, rlx)) store(z, 1, rlx);',
    'if (load(z, rlx)) { *y = 1; store(x, 1, rel); }',
  ];
  test.each([
    ['sequentialisation', ['*a = 1;', seq, echo], [`*a = 1; ${seq}`, echo]],
    ['linearisation', sum('t = load(x, acq) + *y;'), sum('t = load(x, acq); t = t + *y;')],
    ['strengthening', ['*a = 1; store(z, 1, rlx);', guarded, echo], ['*a = 1; store(z, 1, rel);', guarded, echo]],
    ['a roach motel move', ['store(z, 1, rel); *a = 1;', guarded, echo], ['*a = 1; store(z, 1, rel);', guarded, echo]],
  ])('3.1.2: %s is unsound, unless ConsRFna goes', (_, source, target) => {
    expect(verdicts('c11', 'x=1 /\\ y=1', source, target)).toEqual(['never', 'possible']);
    expect(verdicts('c11+naive', 'x=1 /\\ y=1', source)).toEqual(['racy']);
  });

  test('3.1.2.1: the naive repair has no DRF theorem', () => {
    const cyc = ['if (*x) *y = 1;', 'if (*y) *x = 1;'];
    expect(['sc', 'c11', 'c11+arfna', 'c11+naive'].flatMap((model) => verdicts(model, 'x=1', cyc))).toEqual([
      'never',
      'never',
      'never',
      'racy',
    ]);
  });

  test('3.2.2: another thread can cut a release sequence', () => {
    const pair = ['*y = 1; store(x, 1, rel); store(x, 3, rlx);', 'if (load(x, acq) == 3) r = *y;'];
    expect(verdicts('c11', 'true', pair, ['store(x, 2, rlx);', ...pair])).toEqual(['possible', 'racy']);
    expect(verdicts('c11+rsnew', 'true', ['store(x, 2, rlx);', ...pair])).toEqual(['possible']);
  });

  test('3.2.3: a lock between unsequenced operands', () => {
    const f = (e) => `(cas(x, &${e}, 0, acq, rlx) ? ((*y)++, store(x, 1, rel), 0) : 0)`;
    const text = inC([`int e = 1; int f = 1; r = ${f('e')} + ${f('f')};`], 'y=2', 'x = 1;');
    expect([verdict(text, 'c11'), verdict(text, 'c11+stnew')]).toEqual(['racy', 'possible']);
  });
});

describe('section 4.2.3', () => {
  const ACCESSES = ['t = *y;', 't = load(y, rlx);', '*y = 2;', 'store(y, 2, rlx);', 'add(y, 2, rlx);'];
  const swapped = (model, condition, around, a, b, ...others) =>
    verdicts(model, condition, ...[`${a} ${b}`, `${b} ${a}`].map((pair) => [around.replace('#', pair), ...others]));
  const ACQUIRER = 'if (load(x, acq)) *y = 1;';
  const RELEASER = '*y = 1; store(x, 1, rel);';
  const RACES = [
    ...ACCESSES.flatMap((access) => [
      ...['store(x, 1, rel);', 'store(x, 1, sc);', 'add(x, 1, rel);'].map((release) => [
        '#',
        access,
        release,
        ACQUIRER,
      ]),
      ...['while (!load(x, acq));', 'while (!load(x, sc));'].map((acquire) => ['#', acquire, access, RELEASER]),
      ['if (load(x, rlx)) { # }', 'fence(acq);', access, RELEASER],
      ['# store(x, 1, rlx);', access, 'fence(rel);', ACQUIRER],
    ]),
    ...['r = load(x, rlx);', 'r = add(x, 1, rel);'].map((read) => ['# if (r) t = *y;', read, 'fence(acq);', RELEASER]),
    ...['store(x, 1, rlx);', 'add(x, 1, acq);'].map((write) => ['*y = 2; #', 'fence(rel);', write, ACQUIRER]),
    ['if (load(x, rlx)) { # store(z, 1, rlx); }', 'fence(acq);', 'fence(rel);', RELEASER, 'if (load(z, acq)) *y = 2;'],
  ];

  test.each(RACES)('4.2.3.1: in `%s`, swapping `%s` and `%s` makes a race in every model', (...parts) => {
    for (const model of FAMILY) expect(swapped(model, 'true', ...parts), model).toEqual(['possible', 'racy']);
  });

  test('4.2.3.1: SC accesses keep their order', () => {
    for (const model of FAMILY)
      expect(
        swapped(
          model,
          '0:r=0 /\\ 1:s=0',
          '#',
          'store(x, 1, sc);',
          'r = load(y, sc);',
          'store(y, 1, sc); s = load(x, sc);',
        ),
      ).toEqual(['never', 'possible']);
  });

  test.each([
    ['r = load(x, rlx);', 'store(y, 1, rlx);'],
    ['r = add(x, 2, rlx);', 'add(y, 1, rlx);'],
  ])('4.2.3.2: under Arf, `%s` stays before `%s`', (read, write) => {
    const other = 's = load(y, rlx); store(x, 1, rlx);';
    expect(swapped('c11+arf', '0:r=1 /\\ 1:s=1', '#', read, write, other)).toEqual(['never', 'possible']);
  });

  test.each([
    ['t = *p;', '*q = 1;'],
    ['t = load(p, rlx);', 'store(q, 1, rlx);'],
    ['t = add(p, 0, rlx);', 'add(q, 1, rlx);'],
  ])('4.2.3.3: under Arfna, `%s` stays before `%s`', (read, write) => {
    const around = 'if (load(x, rlx)) { # if (t) store(y, 1, rlx); }';
    const other = 'if (load(y, rlx)) if (*q) { *p = 1; store(x, 1, rlx); }';
    expect(swapped('c11+arfna', 'p=1 /\\ q=1', around, read, write, other)).toEqual(['never', 'racy']);
  });
});

test('Figure 4.3: a relaxed store of the value just read cannot go', () => {
  const program = (write) => [
    `store(y, 1, rlx); fence(rel); t1 = load(x, rlx); ${write} t4 = load(x, rlx);`,
    'int t2 = 0; cas(x, &t2, 1, acq, rlx); t3 = load(y, rlx);',
  ];
  const condition = '0:t1=0 /\\ 1:t2=0 /\\ 1:t3=0 /\\ 0:t4=1';
  expect(verdicts('c11', condition, program('store(x, t1, rlx);'), program(''))).toEqual(['never', 'possible']);
});
