import { expect, test } from 'vitest';
import { formatTrace } from '../../src/trace/format.js';
import { parseTrace } from '../../src/trace/parse.js';

test('every kind of line survives printing and parsing', () => {
  const trace = parseTrace(`machine power none
    endian big
    location s 2 s.bits 0xfff
    init x 4 -1
    load y 4 7 irrelevant volatile # line 3: lwz
    store p 8 &g+4
    rmw a+0x10 4 1 2 acq_rel hw:acquire-sc hw:joined
    rmw b 4 0 1 relaxed hw:unconditional
    store v 4 1 bulk indivisible
    fence seq_cst
    barrier rr,ww
    other x 4 1 y 1 2
    lock m
    unlock m
    call f
    alloc h 8
    publish h 8
    free h 8`);
  expect(trace.events).toHaveLength(14);
  expect(trace.init).toEqual([{ object: 'x', offset: 0, size: 4, value: 0xffffffffn }]);
  expect(parseTrace(formatTrace(trace))).toEqual(trace);
});

test.each([
  ['lod x 4 0', 'not an event'],
  ['load x 4', 'expected a value'],
  ['load x 0 0', 'not a size'],
  ['load x 1 256', 'does not fit'],
  ['load 4 4 0', 'not a location'],
  ['load x 4 0 release', 'cannot be release'],
  ['store x 4 0 irrelevant', 'not an order'],
  ['rmw x 4 0 1', 'needs an order'],
  ['lock m n', 'unexpected'],
])('%s is refused with its line', (line, message) => {
  expect(() => parseTrace(`# comment\r\n${line}`, 'a.trace')).toThrow(new RegExp(`^a.trace:2: .*${message}`));
});
