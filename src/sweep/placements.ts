// An atomic operation whose object, or whose function's frame, lies where a back end may not expect it.
import { product, type CaseText, type SweepCase } from './case.js';
import { ADDRESSES, nameOf, requirementsOf, valueOf } from './types.js';

const OPERATIONS = ['load', 'store', 'exchange', 'compare'] as const;

/** The generic form, on `object`, with the values in globals. */
function generic(text: CaseText, operation: (typeof OPERATIONS)[number], type: string, object: string): string {
  const given = (): string => `&${text.object('given', type)}`;
  const found = (): string => `&${text.object('found', type)}`;
  const rest = {
    load: () => found(),
    store: () => given(),
    exchange: () => `${given()}, ${found()}`,
    compare: () => `${found()}, ${given()}, 0, __ATOMIC_SEQ_CST`,
  }[operation]();
  return `__atomic_${operation === 'compare' ? 'compare_exchange' : operation}(&${object}, ${rest}, __ATOMIC_SEQ_CST);`;
}

/** A structure of two members needs only the alignment of one, so it may lie across two cache lines. */
export function underAlignedCases(): SweepCase[] {
  return product({ operation: OPERATIONS, member: ['short', 'int', 'long long'] }).map((point) => ({
    part: 'placements',
    point: { ...point, placement: 'under-aligned' },
    family: 'under-aligned',
    requires: [],
    write(text: CaseText) {
      const { operation, member } = point;
      const pair = `struct ${text.declare('pair', (name) => `struct ${name} { ${member} first, second; };`)}`;
      const members = `char before[64 - sizeof(${member})]; ${pair} object;`;
      const holder = text.declare('holder', (name) => `struct { ${members} } ${name} __attribute__((aligned(64)));`);
      text.add(generic(text, operation, pair, `${holder}.object`));
    },
  }));
}

/** Such a frame takes a base pointer, and a double-width compare-and-swap has few registers to spare. */
export function frameCases(): SweepCase[] {
  return product({
    operation: OPERATIONS,
    type: ['u32', 'u64', 'u128'],
    address: ['global', 'indexed', 'pointer and index'],
  }).map((point) => ({
    part: 'placements',
    point: { ...point, placement: 'beside a realigned frame' },
    family: `frame ${point.type}`,
    requires: requirementsOf(point.type),
    write(text: CaseText) {
      const type = nameOf(text, point.type);
      const keep = text.declare(
        'keep',
        (name) => `__attribute__((noinline)) void ${name}(volatile char *at) { *at = 1; }`,
      );
      const object = ADDRESSES[point.address](text, type, valueOf(text, point.type, 4));
      text.add(
        `char aligned[4] __attribute__((aligned(64))), sized[${text.object('length', 'unsigned', '5')} % 8 + 1];`,
        `${keep}(aligned);`,
        `${keep}(sized);`,
        generic(text, point.operation, type, object),
      );
    },
  }));
}
