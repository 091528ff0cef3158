import { numbered, type Dialect } from '../dialect.js';

export const litmus: Dialect = {
  header: 'PPC',
  register: numbered(1, 30, 'r'),
  set: (register, value) => `li ${register},${value}`,
  access({ kind, hardware }, { address, result, value }) {
    if (kind === 'store') return [`stw ${value},0(${address})`];
    if (kind === 'load' && !hardware.exclusive) return [`lwz ${result},0(${address})`];
    return [`lwarx ${result},r0,${address}`, ...(kind === 'rmw' ? [`stwcx. ${value},r0,${address}`] : [])];
  },
  barrier: (instruction) => (instruction ? instruction.text : 'sync'),
  branch: (register, label) => [`cmpw ${register},${register}`, `beq ${label}`, `${label}:`],
  flush: 'isync',
  failure: 'bne',
};
