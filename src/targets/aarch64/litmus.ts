import { armBarrierText } from '../arm-barrier.js';
import { arithmeticOf, isExclusivePair, numbered, type Dialect } from '../dialect.js';

export const litmus: Dialect = {
  header: 'AArch64',
  register: numbered(0, 28, 'W', 'X'),
  set: (register, value) => `MOV ${register},#${value}`,
  access(made, { address, result, value, status }) {
    const { acquire, release, exclusive, compare, noRead } = made.hardware;
    const a = acquire ? 'A' : '';
    const l = release ? 'L' : '';
    const at = `[${address}]`;
    // Armv7 makes this acquire with a branch and a flush.
    if (made.kind === 'load' && exclusive && acquire === 'pc') return [`LDAPR ${result},${at}`];
    if (made.kind === 'load') return [`LD${a}${exclusive ? 'X' : acquire === 'pc' ? 'P' : ''}R ${result},${at}`];
    if (made.kind === 'store') return [`ST${l}R ${value},${at}`];
    if (isExclusivePair(made)) return [`LD${a}XR ${result},${at}`, `ST${l}XR ${status},${value},${at}`];
    if (compare) return [`MOV ${result},#${made.operation.expected}`, `CAS${a}${l} ${result},${value},${at}`];
    const name = { add: 'LDADD', or: 'LDSET', xor: 'LDEOR', swap: 'SWP' }[arithmeticOf(made) ?? 'swap'];
    return [`${name}${a}${l} ${value},${noRead ? 'WZR' : result},${at}`];
  },
  barrier: (instruction) => (instruction ? armBarrierText(instruction) : 'DMB SY'),
  branch: (register, label) => [`CBNZ ${register},${label}`, `${label}:`],
};
