import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { matchTraces } from '../../src/judge/match-traces.js';
import { match } from '../../src/matcher/match.js';
import { stepsOf } from '../../src/matcher/steps.js';
import { corpus } from '../support/tools.js';
import { outcome, parsed, X86 } from '../support/traces.js';

const pairs = readFileSync(corpus('traces/pairs.txt'), 'utf8').split('=== ').slice(1);
const cases = (rows, prefix = '') =>
  test.each(rows)('%s', (_, reference, subject, expected, rules) =>
    expect(outcome(reference, prefix + subject, rules)).toBe(expected),
  );

test.each(pairs.map((text) => [text.slice(0, text.indexOf('\n')), text.slice(text.indexOf('\n'))]))(
  'corpus: %s',
  (title, text) => {
    expect(matchTraces(text.split('---'), ['reference', 'subject']).verdict).toBe(title.split(' ')[1]);
  },
);

describe('plain accesses', () => {
  const run = 'location s 2 s.bits; location s+2 1 s.next;';
  cases([
    [
      'an acq_rel RMW alone is no pair',
      'store x 4 1; rmw a 4 0 1 acq_rel; store x 4 2',
      'rmw a 4 0 1 acq_rel; store x 4 2',
      'valid',
    ],
    [
      'two of them are',
      'store x 4 1; rmw a 4 0 1 acq_rel; rmw a 4 1 2 acq_rel; store x 4 2',
      'rmw a 4 0 1 acq_rel; rmw a 4 1 2 acq_rel; store x 4 2',
      'lost-store',
    ],
    [
      'a plain load between a release and an acquire shows that nobody writes there',
      'load x 4 1; store a 4 1 release; load x 4 1; load a 4 1 acquire; load x 4 1',
      'load x 4 1; store a 4 1 release; load a 4 1 acquire',
      'valid',
    ],
    [
      'an unused atomic load there does not',
      'load x 4 1; store a 4 1 release; load x 4 1 relaxed irrelevant; load a 4 1 acquire; load x 4 1',
      'load x 4 1; store a 4 1 release; load a 4 1 acquire',
      'stale-read',
    ],
    ['a store of the value just read may go', 'load x 4 5; store x 4 5', 'load x 4 5', 'valid'],
    ['a store of an unread value may not', 'init x 4 5; store x 4 5', 'init x 4 5', 'lost-store'],
    ['a store may not rise above an acquire', 'lock m; store x 4 1', 'store x 4 1; lock m', 'introduced-store'],
    ['nor may a load', 'load a 4 0 acquire; load x 4 1', 'load x 4 1; load a 4 0 acquire', 'stale-read'],
    [
      'a consume load holds no independent load back',
      'load a 4 0 consume; load x 4 1',
      'load x 4 1; load a 4 0 consume',
      'valid',
    ],
    [
      'a value may change between two critical sections',
      'load x 4 1; unlock m; lock m; load x 4 2',
      'load x 4 1; unlock m; lock m; load x 4 2',
      'valid',
    ],
    [
      'a run of bit-fields may be rewritten whole',
      `${run} init s 2 0x500; store s 1 7`,
      'load s 2 0x500; store s 2 0x507',
      'valid',
    ],
    ['but not with another value in the rest', `${run} init s 2 0x500; store s 1 7`, 'store s 2 7', 'wrong-value'],
    ['nor with the member after it', `${run} init s 2 0; store s 1 7`, 'store s 4 7', 'introduced-store'],
    ['padding may be written', 'location s 1 s.a; location s+4 4 s.b; store s 1 7', 'store s 4 0xaabbcc07', 'valid'],
    [
      'volatile accesses keep their order',
      'store u 4 1 volatile; store v 4 1 volatile',
      'store v 4 1; store u 4 1',
      'volatile-mismatch',
    ],
    ['and are not merged', 'store v 4 1 volatile; store v+4 4 0 volatile', 'store v 8 1', 'volatile-mismatch'],
    [
      'a block needs no store that is overwritten before it is published',
      'alloc h 4; store h 4 1; unlock m; lock m; store h 4 2; store p 8 &h release; publish h 4',
      'alloc h 4; unlock m; lock m; store h 4 2; store p 8 &h release; publish h 4',
      'valid',
    ],
    [
      'its stores stay above a release before that',
      'alloc h 4; store h 4 1; store a 4 1 release; store p 8 &h relaxed; publish h 4',
      'alloc h 4; store a 4 1 release; store h 4 1; store p 8 &h relaxed; publish h 4',
      'lost-store',
    ],
  ]);
});

describe('rule sets', () => {
  const buffering = ['load a 4 0 relaxed; store b 4 1 relaxed', 'store b 4 1 relaxed; load a 4 0 relaxed'];
  const motel = ['store x 4 1; load a 4 0 relaxed', 'load a 4 0 relaxed; store x 4 1'];
  cases([
    ['c11 lets a relaxed read pass a relaxed write', ...buffering, 'valid'],
    ['rc11 does not', ...buffering, 'illegal-reorder', 'rc11'],
    ['rc11 lets a plain store pass an atomic', ...motel, 'valid', 'rc11'],
    ['strict does not', ...motel, 'lost-store', 'strict'],
    ['c11 allows writing back inside a read window', 'load x 4 1', 'load x 4 1; store x 4 1', 'valid'],
    ['strict does not', 'load x 4 1', 'load x 4 1; store x 4 1', 'introduced-store', 'strict'],
    ['strict allows no added load', 'load x 4 1', 'load x 4 1; load y 4 1', 'introduced-load', 'strict'],
  ]);
});

describe('x86-64 instructions', () => {
  const unchanged = 'store b 4 1 relaxed; rmw a 4 3 3 acq_rel';
  cases(
    [
      [
        'acquire and release fences need none',
        'load a 4 0 relaxed; fence acq_rel; store b 4 1 relaxed',
        'load a 4 0; store b 4 1',
        'valid',
      ],
      ['a seq_cst fence needs a barrier', 'fence seq_cst', '', 'weakened-order'],
      ['a locked neighbour is one', 'fence seq_cst; rmw a 4 0 1 relaxed', 'rmw a 4 0 1 hw:full', 'valid'],
      [
        'seq_cst store then load needs one',
        'store a 4 1 seq_cst; load b 4 0 seq_cst',
        'store a 4 1; load b 4 0',
        'weakened-order',
      ],
      [
        'a swap serves as the store',
        'store a 4 1 seq_cst; load b 4 0 seq_cst',
        'rmw a 4 0 1 hw:full; load b 4 0',
        'valid',
      ],
      ['a last seq_cst store may leave its barrier to the next load', 'store a 4 1 seq_cst', 'store a 4 1', 'valid'],
      ['a compare-and-swap loop is one RMW', 'rmw a 4 1 3 relaxed', 'load a 4 1; rmw a 4 1 3 hw:full', 'valid'],
      ['a load and a store are not', 'rmw a 4 1 3 relaxed', 'load a 4 1; store a 4 3', 'torn-atomic'],
      [
        'an RMW that changes nothing may be a barrier and a load',
        unchanged,
        'store b 4 1; barrier rr,rw,wr,ww; load a 4 3',
        'valid',
      ],
      ['or a barrier alone', unchanged, 'store b 4 1; barrier rr,rw,wr,ww', 'valid'],
      ['but not a load alone', unchanged, 'store b 4 1; load a 4 3', 'lost-sync'],
      [
        'such a load is no first guess of a failed compare-and-swap that follows',
        'rmw a 4 3 3 acquire; store x 4 3; load a 4 3 seq_cst; rmw a 4 3 7 relaxed',
        'barrier rr,rw,wr,ww; load a 4 3; store x 4 3; rmw a 4 3 3 hw:full hw:compare; load a 4 3; rmw a 4 3 7 hw:full',
        'valid',
      ],
      [
        'but a store before both is still early',
        'rmw a 4 3 3 relaxed; load a 4 3 seq_cst; store x 4 3; rmw a 4 3 7 relaxed',
        'store x 4 3; barrier rr,rw,wr,ww; load a 4 3; rmw a 4 3 3 hw:full hw:compare; load a 4 3; rmw a 4 3 7 hw:full',
        'introduced-store',
      ],
      ['nor nothing', unchanged, 'store b 4 1', 'lost-sync'],
      [
        'a load that spills into an atomic may be a plain one',
        'store a 1 1 relaxed',
        'load a 1 0 hw:wider; store a 1 1',
        'valid',
      ],
      ['one that reads the atomic alone may not', 'store a 1 1 relaxed', 'load a 1 0; store a 1 1', 'introduced-sync'],
      [
        'a wide load of a neighbour is no volatile access',
        'load x 2 0; load v 1 0 volatile',
        'load x 2 0; load v 1 0 hw:joined; load v 1 0',
        'valid',
      ],
      [
        'a second load of the volatile itself is one',
        'load x 2 0; load v 1 0 volatile',
        'load x 2 0; load v 1 0; load v 1 0',
        'volatile-mismatch',
      ],
    ],
    X86,
  );
});

describe('instructions of a weak machine', () => {
  const receive = 'load a 4 1 acquire; load x 4 2';
  const send = 'store x 4 2; store a 4 1 release';
  const fenced = 'rmw a 4 0 1 relaxed; fence acquire; load x 4 2';
  const failed = 'load e 4 0; load a 4 1 seq_cst; store e 4 1';
  cases(
    [
      ['an acquire load', receive, 'load a 4 1 hw:acquire-pc; load x 4 2', 'valid'],
      ['or a barrier after it', receive, 'load a 4 1; barrier rr,rw; load x 4 2', 'valid'],
      ['not one that comes too late', receive, 'load a 4 1; load x 4 2; barrier rr,rw', 'weakened-order'],
      ['nor one that leaves later stores free', receive, 'load a 4 1; barrier rr; load x 4 2', 'weakened-order'],
      [
        'an irrelevant read need not be ordered',
        `${receive} irrelevant`,
        'load a 4 1; load x 4 2; barrier rr,rw',
        'valid',
      ],
      ['two barriers may share the work', send, 'store x 4 2; barrier rr,rw; barrier ww; store a 4 1', 'valid'],
      ['a store barrier leaves earlier loads free', send, 'store x 4 2; barrier ww; store a 4 1', 'weakened-order'],
      ['a store may not sink below the barrier', send, 'barrier rw,ww; store x 4 2; store a 4 1', 'weakened-order'],
      [
        'the operand of the release store may',
        'load x 4 2; store a 4 2 release',
        'barrier rw,ww; load x 4 2; store a 4 2',
        'valid',
      ],
      ['a load barrier orders an update', fenced, 'rmw a 4 0 1; barrier rr,rw; load x 4 2', 'valid'],
      ['unless it returns nothing', fenced, 'rmw a 4 0 1 hw:noRead; barrier rr,rw; load x 4 2', 'weakened-order'],
      [
        'a release store and then a strong acquire are seq_cst',
        'store a 4 1 seq_cst; load b 4 0 seq_cst',
        'store a 4 1 hw:release; load b 4 0 hw:acquire-sc',
        'valid',
      ],
      [
        'a weak acquire is not',
        'store a 4 1 seq_cst; load b 4 0 seq_cst',
        'store a 4 1 hw:release; load b 4 0 hw:acquire-pc',
        'weakened-order',
      ],
      [
        'an ordinary store may not precede the barrier of an acquire',
        failed,
        'load e 4 0; load a 4 1; store e 4 1; barrier rr,rw',
        'weakened-order',
      ],
      [
        'merged stores are not mistaken for a failed compare-and-swap',
        'store a 4 0 seq_cst; store a 4 0 seq_cst; load a 4 0 relaxed',
        'store a 4 0 hw:release; rmw a 4 0 0 hw:compare',
        'valid',
      ],
      ...[
        ['may go into the update after it', 'relaxed', 0, 'valid'],
        ['may not if it has found another value', 'relaxed', 7, 'lost-sync'],
        ['takes its order along', 'acquire', 0, 'weakened-order'],
      ].map(([name, order, value, verdict]) => [
        `a load ${name}`,
        `load a 4 ${value} ${order}; rmw a 4 0 1 relaxed`,
        'rmw a 4 0 1 hw:unconditional',
        verdict,
      ]),
      ['a word may be updated for one byte', 'rmw a+1 1 0 5 relaxed', 'rmw a 4 0x09000007 0x09000507', 'valid'],
      ['if the rest stays', 'rmw a+1 1 0 5 relaxed', 'rmw a 4 0x09000007 0x500', 'introduced-store'],
      ['an exclusive load without its store is no RMW', 'rmw a 4 0 1 relaxed', 'load a 4 0 hw:exclusive', 'lost-sync'],
      ...[
        ['hw:acquire-pc', 'valid'],
        ['', 'weakened-order'],
      ].map(([mark, verdict]) => [
        `a wide load of a neighbour, then ${mark ? 'an acquire' : 'a plain'} load and an update`,
        'load x 4 4 irrelevant; load b 4 1 acquire; rmw b 4 1 2 relaxed',
        `load x 4 4; load b 4 1 hw:joined; load b 4 1 ${mark}; rmw b 4 1 2`,
        verdict,
      ]),
    ],
    'machine weak none multi-copy-atomic;',
  );

  test("a failed compare-and-swap's write-back depends on it", () => {
    const reference = parsed(failed);
    reference.events[1].compare = 'strong';
    expect(
      match(reference, parsed('machine weak none; load e 4 0; load a 4 1; store e 4 1; barrier rr,rw')).verdict,
    ).toBe('valid');
  });

  test('without multi-copy atomicity, seq_cst loads need a full barrier between them', () => {
    const loads = 'load a 4 0 seq_cst; load b 4 0 seq_cst';
    const subject = (pairs) => `machine power none; load a 4 0; barrier ${pairs}; load b 4 0; barrier rr,rw`;
    expect([outcome(loads, subject('rr,rw,ww')), outcome(loads, subject('rr,rw,wr,ww'))]).toEqual([
      'weakened-order',
      'valid',
    ]);
  });
});

test.each([
  ['load x 4 1; load x 4 1', 'load x 4 1', ['matched', 'RaR']],
  ['store x 4 1; load x 4 1', 'store x 4 1', ['matched', 'RaW']],
  ['load x 4 1 irrelevant', '', ['IR']],
  ['store x 4 1; store x 4 2', 'store x 4 2', ['OW', 'matched']],
  ['store x 4 1; store x 4 1', 'store x 4 1', ['matched', 'WaW']],
  ['load x 4 1; store x 4 1', 'load x 4 1', ['matched', 'WaR']],
  ['store x 4 1; store y 4 1', 'store y 4 1; store x 4 1', ['matched', 'reordered']],
  ['store x 1 1; store x+1 1 2', 'store x 2 0x201', ['merged', 'merged']],
  ['store x 2 0x201', 'store x 1 1; store x+1 1 2', ['split']],
  ['load x 4 0; store x 4 1; store x 4 0', 'load x 4 0', ['matched', 'OW', 'WaR']],
  ['', 'load x 4 0', ['introduced']],
])('the derivation of %s ⇝ %s', (reference, subject, rules) => {
  const traces = [parsed(reference), parsed(subject)];
  const steps = stepsOf(...traces, match(...traces).derivation());
  expect(steps.map(({ rule }) => rule)).toEqual(rules);
});

test.each([
  ['start', 0],
  ['end', 9_999],
  ['nowhere', -1],
])('50,000 events with a fault at the %s', (_, faulty) => {
  const round = (i, stored) => `lock m;load x 4 ${i};store x 4 ${stored};unlock m;rmw a 4 ${i} ${i + 1} relaxed;`;
  const rounds = (wrong) => Array.from({ length: 10_000 }, (_, i) => round(i, i === wrong ? 77_777 : i + 1)).join('');
  expect(outcome(rounds(-1), rounds(faulty))).toBe(faulty < 0 ? 'valid' : 'wrong-value');
});
