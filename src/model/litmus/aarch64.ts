import type { Annotations } from '../../trace/ordering.js';
import { binary, constant, type Expression, type Instruction } from '../program.js';
import { addressOf, translateCommon } from './arm.js';
import { CONDITIONS, unknownRegister, type Dialect, type Line } from './assembly.js';
import { unsupported } from './tokens.js';

const LOADS = new Map<string, Annotations>(
  Object.entries({ ldr: {}, ldxr: {}, ldar: { acquire: 'sc' }, ldaxr: { acquire: 'sc' }, ldapr: { acquire: 'pc' } }),
);
const COMBINE: Record<string, (old: Expression, operand: Expression) => Expression> = {
  add: (old, operand) => binary(old, '+', operand),
  eor: (old, operand) => binary(old, '^', operand),
  set: (old, operand) => binary(old, '|', operand),
  clr: (old, operand) => binary(old, '&', binary(operand, '^', constant(-1))),
};

/** SWP, CAS, and the LD and ST forms of the operations above. */
function atomicInstruction(line: Line): Instruction[] | undefined {
  const parts = /^(?:(swp|cas)|(ld|st)(add|eor|set|clr))(a?)(l?)$/.exec(line.mnemonic);
  if (!parts) return undefined;
  const [, simple, form, operation, acquire, release] = parts;
  const [source, second, address] = form === 'st' ? [line.exactly(2)[0], 'WZR', line.operands[1]] : line.exactly(3);
  const result = simple === 'cas' ? source : second;
  const noRead = /^[wx]zr$/i.test(result);
  const hardware: Annotations = {
    acquire: acquire ? 'sc' : undefined,
    release: release !== '',
    single: acquire !== '' && release !== '',
    noRead,
  };
  const old = line.code.temporary();
  const operand = line.value(source);
  const value = simple === 'cas' ? line.value(second) : simple ? operand : COMBINE[operation](old, operand);
  const condition = simple === 'cas' ? binary(old, '==', operand) : undefined;
  const update: Instruction = {
    op: 'update',
    target: old,
    address: addressOf(line, address),
    value,
    condition,
    hardware,
    split: true,
  };
  if (!condition) return [update, { op: 'set', target: line.target(result), value: old }];
  // A CAS that succeeds may leave its register as it is, so that the result need not depend on the read.
  const keeps = line.code.temporary();
  return [
    update,
    { op: 'choose', target: keeps },
    { op: 'assume', condition: binary(keeps, '<=', condition) },
    {
      op: 'set',
      target: line.target(result),
      value: {
        kind: 'select',
        condition: keeps,
        left: { kind: 'select', condition, left: operand, right: operand },
        right: old,
      },
    },
  ];
}

function conditionalSelect(line: Line): Instruction[] {
  const [target, left, right, name] = line.exactly(4);
  const condition = line.flags(CONDITIONS.get(name.toLowerCase()) ?? line.refuse());
  return [
    {
      op: 'set',
      target: line.target(target),
      value: { kind: 'select', condition, left: line.value(left), right: line.value(right) },
    },
  ];
}

export const aarch64: Dialect = {
  architecture: 'aarch64',
  zero: 'XZR',
  usualType: 'sign',
  narrows: ({ mnemonic, operands }) =>
    /^w(\d+|zr)$/i.test(operands[/^stl?xr$/.test(mnemonic) ? 1 : 0] ?? '') ? 'zero' : undefined,
  canonical: (name) => (/^[wx](\d+|zr)$/i.test(name) ? `X${name.slice(1).toUpperCase()}` : unknownRegister(name)),
  translate(line) {
    const { mnemonic, operands } = line;
    if (mnemonic === 'csel') return conditionalSelect(line);
    const hardware = LOADS.get(mnemonic);
    const release = { release: mnemonic.startsWith('stl') };
    if (/^(ld|st|swp|cas)\w*[bh]$/.test(mnemonic)) throw unsupported(`the mixed-size instruction '${line.text}'`);
    const size = /^x/i.test(operands[mnemonic.endsWith('xr') && !hardware ? 1 : 0] ?? '') ? 8 : 4;
    const sized = (instructions: Instruction[] | undefined): Instruction[] | undefined =>
      instructions?.map((each) => ('address' in each ? { ...each, size } : each));
    if (hardware) {
      const address = addressOf(line, line.exactly(2)[1]);
      return sized([
        { op: 'load', target: line.target(operands[0]), address, hardware, exclusive: mnemonic.endsWith('xr') },
      ]);
    }
    if (mnemonic === 'str' || mnemonic === 'stlr') {
      const address = addressOf(line, line.exactly(2)[1]);
      return sized([{ op: 'store', address, value: line.value(operands[0]), hardware: release }]);
    }
    if (mnemonic === 'stxr' || mnemonic === 'stlxr') {
      const [status, value, address] = line.exactly(3);
      const access = { value: line.value(value), address: addressOf(line, address), hardware: release };
      return sized([{ op: 'store-exclusive', status: line.target(status), ...access }]);
    }
    return sized(atomicInstruction(line)) ?? translateCommon(line, true);
  },
};
