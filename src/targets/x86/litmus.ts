import { type Dialect } from '../dialect.js';

const X86_REGISTERS = ['ax', 'bx', 'cx', 'dx', 'si', 'di'];

export const litmus: Dialect = {
  header: 'X86_64',
  register: (number) => X86_REGISTERS.map((name) => ({ operand: `%e${name}`, state: `r${name}` })).at(number),
  direct: true,
  set: (register, value) => `movl $${value},${register}`,
  access({ kind, operation }, { address, result }) {
    if (kind === 'store') return [`movl $${operation.value},(${address})`];
    if (kind === 'load') return [`movl (${address}),${result}`];
    return [`movl $${operation.value},${result}`, `xchgl ${result},(${address})`];
  },
  barrier: () => 'mfence',
  // A load already precedes all that follows it.
  branch: () => [],
};
