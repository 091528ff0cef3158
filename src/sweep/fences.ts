// The operations that have no operand: fences, and those of `atomic_flag`.
import { product, type CaseText, type SweepCase } from './case.js';
import { nameOf } from './types.js';

const ORDERS = ['ACQUIRE', 'RELEASE', 'ACQ_REL', 'SEQ_CST'] as const;
const KINDS = ['load', 'store', 'update', 'exchange', 'compare'] as const;
const FENCES = [...ORDERS.map((order) => `__atomic_thread_fence(__ATOMIC_${order})`), '__sync_synchronize()'];

/** A back end may leave out a fence beside an instruction that it takes for a barrier. */
function relaxed(text: CaseText, kind: (typeof KINDS)[number], stem: string): string {
  const object = `&${text.object(stem, 'int', '3')}`;
  if (kind === 'store') return `__atomic_store_n(${object}, 1, __ATOMIC_RELAXED);`;
  const result = text.object(`from_${stem}`, 'int');
  if (kind === 'compare')
    return `{ int found = 3; __atomic_compare_exchange_n(${object}, &found, 1, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED); ${result} = found; }`;
  const call = { load: `load_n(${object}`, update: `fetch_add(${object}, 1`, exchange: `exchange_n(${object}, 1` }[
    kind
  ];
  return `${result} = __atomic_${call}, __ATOMIC_RELAXED);`;
}

export function fenceCases(): SweepCase[] {
  return product({ fence: FENCES, before: KINDS, after: KINDS }).map((point) => ({
    part: 'fences',
    point,
    family: point.fence,
    requires: [],
    write: (text: CaseText) =>
      text.add(relaxed(text, point.before, 'first'), `${point.fence};`, relaxed(text, point.after, 'second')),
  }));
}

export function flagCases(): SweepCase[] {
  return product({
    operation: ['test_and_set', 'test_and_set, unused', 'clear'],
    order: ['RELAXED', ...ORDERS],
    byte: ['0', '1', '3'],
  })
    .filter(({ operation, order }) => operation !== 'clear' || !order.startsWith('ACQ'))
    .map(({ operation, order, byte }) => ({
      part: 'flags',
      point: { operation, order: order.toLowerCase(), byte },
      family: operation,
      requires: [],
      write(text: CaseText) {
        const flags = text.declare(
          'flags',
          (name) => `${nameOf(text, 'bool')} ${name}[4] __attribute__((aligned(4))) = {0, 1};`,
        );
        const [before, after, seen] = ['before', 'after', 'seen'].map((stem) => text.object(stem, 'int'));
        const call = `__atomic_${operation === 'clear' ? 'clear' : 'test_and_set'}(&${flags}[${byte}], __ATOMIC_${order})`;
        const kept = operation === 'test_and_set' ? `${text.object('result', 'int')} = ` : '';
        text.add(`${before} = 1;`, `${kept}${call};`, `${seen} = ${after};`);
      },
    }));
}
