import { copyBlock, fillBlock, type Perform } from '../emulation.js';
import type { Instruction } from '../instruction.js';
import { bits, hasPattern } from '../target.js';
import { general, read } from './registers.js';

export const isMops = (word: number): boolean => hasPattern(word, 0x3b200c00, 0x19000400);

/** FEAT_MOPS. A processor may share the work among the three instructions as it likes, so here the first does it all. */
export function decodeMops(word: number): Instruction | undefined {
  const sets = bits(word, 23, 22) === 3;
  if (sets && bits(word, 26)) return undefined; // SETG sets tags too
  const stage = sets ? bits(word, 15, 14) : bits(word, 23, 22);
  const to = bits(word, 4, 0);
  const count = bits(word, 9, 5);
  const from = bits(word, 20, 16);
  const perform: Perform = (cpu) => {
    if (stage > 0) return;
    const target = read(cpu, to);
    const length = read(cpu, count);
    const source = read(cpu, from);
    if (sets) fillBlock(cpu, target, source, Number(length));
    else {
      copyBlock(cpu, target, source, Number(length));
      cpu.set(general(from), source + length);
    }
    cpu.set(general(to), target + length);
    cpu.set(general(count), 0n);
  };
  const text = `${sets ? 'set' : bits(word, 26) ? 'cpy' : 'cpyf'}${'pme'[stage]}`;
  return { kind: 'ordinary', text, length: 4, perform };
}
