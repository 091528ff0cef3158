import type { Hardware } from '../../trace/events.js';
import { pairsBetween } from '../../trace/pairs.js';
import type { Extent } from '../../trace/ranges.js';
import type { Perform } from '../emulation.js';
import { INTEGER, signed, unsigned, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits } from '../target.js';
import { get, set } from './registers.js';

const length = 4;
const OPERATIONS: readonly [string, Operation][] = [
  ['swap', INTEGER.second],
  ['add', INTEGER.add],
  ['and', INTEGER.and],
  ['or', INTEGER.or],
  ['xor', INTEGER.xor],
  ['max', INTEGER.max],
  ['min', INTEGER.min],
  ['max', INTEGER.umax],
  ['min', INTEGER.umin],
];
/** Values of bits 31 to 15. */
const SC_Q = 0x70ae;
const AMCAS = 0x70b0;
const NARROW = 0x70b8;
const WIDE = 0x70c0;
const DBAR = 0x70e4;

/** With `_db` it is a full barrier, and without it orders nothing. `operation` is absent for a compare-and-swap. */
function update(word: number, operation: number | undefined, size: number, full: boolean): Instruction {
  const rd = bits(word, 4, 0);
  const rj = bits(word, 9, 5);
  const rk = bits(word, 14, 10);
  const [name, apply] = operation === undefined ? ['cas'] : OPERATIONS[operation];
  const perform: Perform = (cpu) => {
    const address = get(cpu, rj);
    const operand = unsigned(get(cpu, rk), size);
    const old = cpu.load(address, size);
    if (apply) cpu.store(address, size, apply(old, operand, size));
    else if (old === unsigned(get(cpu, rd), size)) cpu.store(address, size, operand);
    set(cpu, rd, signed(old, size));
  };
  const hardware: Hardware = { ...(full && { full }), ...(!apply && { compare: true }) };
  const text = `am${name}${full ? '_db' : ''}.${'bhwd'[Math.log2(size)]}${(operation ?? 0) > 6 ? 'u' : ''}`;
  return { kind: 'update', hardware, text, length, perform };
}

/**
 * Each of the hint's low four bits leaves one kind of access out: earlier loads, earlier stores, later loads and later
 * stores. 0x700 orders only loads of one address, and any other hint is a full barrier.
 */
function barrier(hint: number): Instruction {
  const left = hint === 0x700 ? 15 : hint < 32 ? hint : 0;
  const kinds = (two: number): string => (two & 2 ? '' : 'r') + (two & 1 ? '' : 'w');
  return {
    kind: 'barrier',
    pairs: pairsBetween(kinds(left >> 2), kinds(left)),
    text: `dbar 0x${hint.toString(16)}`,
    length,
  };
}

/** `ll` waits for all earlier accesses, and all later ones wait for `sc`. */
function exclusive(stores: boolean, width: 'w' | 'd' | 'q'): Instruction {
  const text = `${stores ? 'sc' : 'll'}.${width}`;
  return stores
    ? { kind: 'store-exclusive', hardware: { full: true }, text, length }
    : { kind: 'load-exclusive', hardware: { release: true }, text, length };
}

export function decodeAtomic(word: number): Instruction | undefined {
  const code = bits(word, 31, 15);
  if (bits(word, 31, 26) === 8) return exclusive(bits(word, 24) === 1, bits(word, 25) ? 'd' : 'w');
  if (code < SC_Q || code > DBAR) return undefined;
  if (code === DBAR) return barrier(bits(word, 14, 0));
  if (code === SC_Q) return exclusive(true, 'q');
  if (code < AMCAS) return { kind: 'unknown', text: 'llacq', length };
  if (code < NARROW) return update(word, undefined, 1 << (code & 3), (code & 4) !== 0);
  if (code < WIDE) return update(word, bits(code, 1), 1 << (code & 1), (code & 4) !== 0);
  const index = (code - WIDE) >> 1;
  return update(word, index % OPERATIONS.length, 4 << (code & 1), index >= OPERATIONS.length);
}

/** `sc.q` stores 16 bytes, but `ll.d` loads only the first eight. A plain load of the next eight fetches the rest. */
export function completesReservation(reserved: Extent, load: Extent): boolean {
  return reserved.size === 8 && load.size === 8 && load.offset === reserved.offset + 8;
}
