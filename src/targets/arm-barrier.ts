import { ALL_PAIRS, Pair } from '../trace/pairs.js';
import type { Instruction } from './instruction.js';

const DOMAINS = ['osh', 'nsh', 'ish', ''];
const TYPES = [
  { name: '', pairs: ALL_PAIRS },
  { name: 'ld', pairs: Pair.RR | Pair.RW },
  { name: 'st', pairs: Pair.WW },
  { name: '', pairs: ALL_PAIRS },
];

/** The names of the options, by number. The reserved ones have none. */
export const ARM_BARRIER_OPTIONS = Array.from({ length: 16 }, (_, option) =>
  option & 3 ? DOMAINS[option >> 2] + TYPES[option & 3].name || 'sy' : '',
);

/** DMB and DSB take the same four-bit option in A64, A32 and T32: a shareability domain, then the types of access. */
export function armBarrier(mnemonic: 'dmb' | 'dsb', option: number, a64: boolean = false): Instruction {
  const domain = DOMAINS[option >> 2];
  const type = TYPES[option & 3];
  const reserved = (option & 3) === 0;
  const speculationOnly = mnemonic === 'dsb' && (option === 0 || option === 4); // SSBB and PSSBB
  const ownCoreOnly = domain === 'nsh' && !reserved;
  const text = `${mnemonic} ${reserved ? `#${option}` : domain + type.name || 'sy'}`;
  // In Armv8's model nothing at all passes a DSB until the stores before it are complete.
  const pairs = a64 && mnemonic === 'dsb' && type.name === 'st' ? Pair.WW | Pair.WR : type.pairs;
  return { kind: 'barrier', pairs: speculationOnly || ownCoreOnly ? 0 : pairs, text, length: 4 };
}

/** As a litmus test spells it. Armv6 has its `dmb` in a coprocessor. */
export const armBarrierText = ({ text }: Instruction): string =>
  text.startsWith('mcr') ? 'DMB SY' : text.toUpperCase();

/** The pairs that a `dmb` or `dsb` orders, given its assembly. Undefined for any other text. */
export function armBarrierPairs(text: string, a64: boolean): number | undefined {
  const [, mnemonic, name = 'sy'] = /^(dmb|dsb)(?: (\w+))?$/.exec(text) ?? [];
  const option = ARM_BARRIER_OPTIONS.indexOf(name);
  if (!mnemonic || option < 0) return undefined;
  const barrier = armBarrier(mnemonic === 'dsb' ? 'dsb' : 'dmb', option, a64);
  return barrier.kind === 'barrier' ? barrier.pairs : 0;
}
