import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { match } from '../../src/matcher/match.js';
import { packagePath } from '../../src/support/package-root.js';
import { DERIVATION_RULES } from '../../src/trace/derivation.js';
import { rejection } from '../../src/matcher/verifier/verify.js';
import { parsed, randomTrace, textOf, X86 } from '../support/traces.js';

/** Rewrites are written `rule reference subject`, with `-` for no event. Those in `plain` are on the 4 bytes of `x`. */
function replay(reference, subject, plain, synchronising = '', rules) {
  const traces = [parsed(reference), parsed(subject)];
  const rewrites = (text) =>
    text
      .split(', ')
      .filter(Boolean)
      .map((step) => {
        const [rule, ...indices] = step.split(' ');
        const [wanted, made] = indices.map((index) => (index === '-' ? undefined : Number(index)));
        const event = traces[0].events[wanted] ?? traces[1].events[made];
        return { rule, reference: wanted, subject: made, write: event.kind !== 'load' };
      });
  const cells = [{ object: 'x', offset: 0, size: 4, rewrites: rewrites(plain) }];
  return rejection(...traces, { synchronising: rewrites(synchronising), cells }, { rules });
}

const PAIR = 'unlock m; lock m';
const around = (first, second, rule) => {
  const [kept, plain] = rule === 'OW' ? [second, 'OW 0, matched 3 2'] : [first, `${rule} 3, matched 0 0`];
  const synchronising = rule === 'OW' ? 'matched 1 0, matched 2 1' : 'matched 1 1, matched 2 2';
  const withMiddle = (middle) => [
    `${first}; ${middle}; ${second}`,
    rule === 'OW' ? `${middle}; ${kept}` : `${kept}; ${middle}`,
    plain,
    synchronising,
  ];
  return [
    rule,
    'across a release-acquire pair',
    withMiddle('rmw a 4 0 1 acquire; store b 4 1 release'),
    withMiddle(PAIR),
  ];
};
const placed = (rule) => [
  rule,
  'with another value',
  ['store x 4 1', 'store x 4 1', `${rule} 0 0`],
  ['store x 4 1', 'store x 4 2', `${rule} 0 0`],
];
const atomics = (rule, name, right, wrong, subject, rewrites) => [
  rule,
  name,
  [right, subject, '', rewrites],
  [wrong, subject, '', rewrites],
];

/** A rule, how it is misused, a derivation that uses it rightly, and one that does not. */
const PLANTED = [
  around('load x 4 1', 'load x 4 1', 'RaR'),
  around('store x 4 1', 'load x 4 1', 'RaW'),
  around('load x 4 1', 'store x 4 1', 'WaR'),
  around('store x 4 1', 'store x 4 1', 'WaW'),
  around('store x 4 1', 'store x 4 2', 'OW'),
  ...['matched', 'reordered', 'merged', 'split'].map(placed),
  [
    'OW',
    'on the last store',
    ['load x 4 0; store x 4 1; store x 4 0', 'load x 4 0', 'OW 1, WaR 2, matched 0 0'],
    ['load x 4 0; store x 4 1; store x 4 0', 'load x 4 0', 'OW 1, OW 2, matched 0 0'],
  ],
  [
    'WaR',
    'with a store still between',
    ['load x 4 0; store x 4 1; store x 4 0', 'load x 4 0', 'OW 1, WaR 2, matched 0 0'],
    ['load x 4 0; store x 4 1; store x 4 0', 'load x 4 0', 'WaR 2, OW 1, matched 0 0'],
  ],
  ['IR', 'on a read that matters', ['load x 4 1 irrelevant', '', 'IR 0'], ['load x 4 1', '', 'IR 0']],
  [
    'IR',
    'on a read that stands in for one that matters',
    ['load x 4 1 irrelevant; load x 4 1 irrelevant', '', 'RaR 1, IR 0'],
    ['load x 4 1 irrelevant; load x 4 1', '', 'RaR 1, IR 0'],
  ],
  [
    'RaR',
    'on a volatile load',
    ['load x 4 1; load x 4 1', 'load x 4 1', 'RaR 1, matched 0 0'],
    ['load x 4 1 volatile; load x 4 1 volatile', 'load x 4 1', 'RaR 1, matched 0 0'],
  ],
  ['introduced', 'for a store', ['', 'load x 4 0', 'introduced - 0'], ['', 'store x 4 0', 'introduced - 0']],
  [
    'introduced',
    'for a write-back under strict',
    ['load x 4 1', 'load x 4 1; store x 4 1', 'matched 0 0, introduced - 1'],
    ['load x 4 1', 'load x 4 1; store x 4 1', 'matched 0 0, introduced - 1', '', 'strict'],
  ],
  [
    'introduced',
    'for an update',
    ['', `${X86} rmw a 4 1 1`, '', 'introduced - 0'],
    ['', `${X86} rmw a 4 1 2`, '', 'introduced - 0'],
  ],
  [
    'reordered',
    'above an acquire',
    ['unlock m; store x 4 1', 'store x 4 1; unlock m', 'reordered 1 0', 'matched 0 1'],
    ['lock m; store x 4 1', 'store x 4 1; lock m', 'reordered 1 0', 'matched 0 1'],
  ],
  [
    'reordered',
    'below a release fence',
    [
      'store x 4 1; fence acquire; store a 4 1 relaxed',
      `${X86} store a 4 1; store x 4 1`,
      'reordered 0 1',
      'matched 2 0',
    ],
    [
      'store x 4 1; fence release; store a 4 1 relaxed',
      `${X86} store a 4 1; store x 4 1`,
      'reordered 0 1',
      'matched 2 0',
    ],
  ],
  atomics(
    'reordered',
    'for two seq_cst atomics',
    'store a 4 1 release; load b 4 0 seq_cst',
    'store a 4 1 seq_cst; load b 4 0 seq_cst',
    'load b 4 0 seq_cst; store a 4 1 seq_cst',
    'matched 0 1, reordered 1 0',
  ),
  atomics(
    'matched',
    'with a weaker order',
    'load a 4 0 relaxed',
    'load a 4 0 seq_cst',
    'load a 4 0 acquire',
    'matched 0 0',
  ),
  atomics(
    'RaR',
    'into a weaker load',
    'load a 4 0 relaxed; load a 4 0 relaxed',
    'load a 4 0 relaxed; load a 4 0 acquire',
    'load a 4 0 relaxed',
    'RaR 1, matched 0 0',
  ),
  atomics(
    'RaW',
    'on a seq_cst load',
    'store a 4 1 release; load a 4 1 acquire',
    'store a 4 1 release; load a 4 1 seq_cst',
    'store a 4 1 release',
    'RaW 1, matched 0 0',
  ),
  atomics(
    'RbU',
    'into a weaker update',
    'load a 4 0 relaxed; rmw a 4 0 1 release',
    'load a 4 0 acquire; rmw a 4 0 1 release',
    'rmw a 4 0 1 release',
    'RbU 0, matched 1 0',
  ),
  atomics(
    'OW',
    'on an update',
    'store a 4 1 relaxed; store a 4 2 relaxed',
    'rmw a 4 0 1 relaxed; store a 4 2 relaxed',
    'store a 4 2 relaxed',
    'OW 0, matched 1 0',
  ),
];

test.each(PLANTED)('%s %s is rejected', (_rule, _how, right, wrong) => {
  expect([replay(...right), replay(...wrong)]).toEqual([undefined, expect.any(String)]);
});

test('a wrong step is planted for every rule', () => {
  expect(new Set(PLANTED.map(([rule]) => rule))).toEqual(new Set(DERIVATION_RULES));
});

test.each([
  ['a reference event', 'store x 4 1', '', ''],
  ['a subject event', '', 'load x 4 1', ''],
  ['a lock', 'lock m', '', ''],
  ['a fence', 'fence seq_cst', '', ''],
  ['an object', 'store y 4 1', 'store y 4 1', ''],
  ['a byte', 'store x 8 1', 'store x 8 1', 'matched 0 0'],
])('a derivation that leaves out %s is rejected', (_, ...derivation) => {
  expect(replay(...derivation)).toEqual(expect.any(String));
});

test('the derivation of one subject is rejected for a swap of it that the matcher finds wrong', () => {
  let wrong = 0;
  const property = fc.property(randomTrace(2, 8), fc.nat(), (events, choice) => {
    const at = choice % (events.length - 1);
    const [reference, swapped] = [events, events.toSpliced(at, 2, events[at + 1], events[at])].map((one) =>
      parsed(textOf(one)),
    );
    if (match(reference, swapped).verdict !== 'miscompile') return;
    const moved = (rewrite) => ({
      ...rewrite,
      subject: { [at]: at + 1, [at + 1]: at }[rewrite.subject] ?? rewrite.subject,
    });
    const { synchronising, cells } = match(reference, reference).derivation();
    const derivation = {
      synchronising: synchronising.map(moved),
      cells: cells.map((cell) => ({ ...cell, rewrites: cell.rewrites.map(moved) })),
    };
    wrong++;
    expect(rejection(reference, swapped, derivation), `${textOf(events)} at ${at}`).toEqual(expect.any(String));
  });
  fc.assert(property, { seed: 7, numRuns: 2000 });
  expect(wrong).toBeGreaterThan(500);
});

test('the verifier shares no code with the search', () => {
  const folder = packagePath('src/matcher/verifier');
  const imports = readdirSync(folder).flatMap((name) => [
    ...readFileSync(`${folder}/${name}`, 'utf8').matchAll(/^import (?!type).* '(\.\..*)';$/gm),
  ]);
  expect(imports.map(([, path]) => path)).toEqual(['../../trace/pairs.js']);
});
