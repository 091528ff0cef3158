import fc from 'fast-check';
import { match } from '../../src/matcher/match.js';
import { parseTrace } from '../../src/trace/parse.js';
import { rejection } from '../../src/matcher/verifier/verify.js';

export const X86 = 'machine x86-64 rr,rw,ww multi-copy-atomic;';

/** Semicolons part the lines. */
export const parsed = (text) => parseTrace(text.replaceAll(';', '\n'));

/** `valid` if the verifier agrees, or the kind of finding. */
export function outcome(reference, subject, rules) {
  const traces = [parsed(reference), parsed(subject)];
  const result = match(...traces, { rules });
  const complaint = result.verdict === 'valid' && rejection(...traces, result.derivation(), { rules });
  if (complaint) return `rejected: ${complaint}`;
  return result.verdict === 'miscompile' ? result.mismatch.kind : result.verdict;
}

const pick = (...values) => fc.constantFrom(...values);
const shape = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({ op: pick('load', 'store'), at: pick('x', 'x', 'y'), irrelevant: pick(false, false, true) }),
  },
  fc.record({ op: pick('load'), at: pick('a', 'b'), order: pick('relaxed', 'acquire', 'seq_cst') }),
  fc.record({ op: pick('store'), at: pick('a', 'b'), order: pick('relaxed', 'release', 'seq_cst') }),
  fc.record({
    op: pick('rmw'),
    at: pick('a', 'b'),
    order: pick('relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'),
  }),
  fc.record({ op: pick('fence'), order: pick('acquire', 'release', 'seq_cst') }),
  fc.record({ op: pick('lock', 'unlock'), at: pick('m') }),
);

/** Traces as lists of plain records, in which each read finds what the thread last wrote. */
export function randomTrace(minLength, maxLength) {
  return fc.array(fc.tuple(shape, fc.integer({ min: 0, max: 2 })), { minLength, maxLength }).map((drawn) => {
    const memory = {};
    return drawn.map(([{ op, at, order, irrelevant }, value]) => {
      const old = memory[at] ?? 0;
      if (op === 'load') return { op, at, order, value: old, irrelevant: irrelevant || undefined };
      if (op !== 'store' && op !== 'rmw') return { op, at, order };
      memory[at] = value;
      return { op, at, order, value, old: op === 'rmw' ? old : undefined };
    });
  });
}

export function textOf(events) {
  const words = ({ op, at, order, old, value, irrelevant }) => [
    op,
    at,
    value === undefined ? undefined : 4,
    old,
    value,
    order,
    irrelevant && 'irrelevant',
  ];
  return events
    .map((event) =>
      words(event)
        .filter((word) => word !== undefined)
        .join(' '),
    )
    .join('; ');
}
