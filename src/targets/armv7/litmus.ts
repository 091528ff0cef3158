import { armBarrierText } from '../arm-barrier.js';
import { numbered, type Dialect } from '../dialect.js';

export const litmus: Dialect = {
  header: 'ARM',
  register: numbered(0, 12, 'R'),
  set: (register, value) => `MOV ${register},#${value}`,
  access({ kind, hardware }, { address, result, value, status }) {
    if (hardware.acquire === 'sc' || hardware.release) return undefined;
    if (kind === 'store') return [`STR ${value},[${address}]`];
    if (kind === 'load') return [`LDR${hardware.exclusive ? 'EX' : ''} ${result},[${address}]`];
    return [`LDREX ${result},[${address}]`, `STREX ${status},${value},[${address}]`];
  },
  barrier: (instruction) => (instruction ? armBarrierText(instruction) : 'DMB ISH'),
  branch: (register, label) => [`CMP ${register},${register}`, `BNE ${label}`, `${label}:`],
  flush: 'ISB',
};
