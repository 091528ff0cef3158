// The vector extension, version 1.0, which Unicorn lacks: its decoding, its settings, and its loads and stores.
import { Unperformed } from '../emulation.js';
import { signed, unsigned } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, range, signedBits } from '../target.js';
import { get, getFloating, set } from './registers.js';
import { OPF } from './vector-floating.js';
import { isShift, OPI, OPM } from './vector-integer.js';
import { VectorUnit } from './vector-unit.js';

const LOAD_FP = 0x07;
const STORE_FP = 0x27;
const OP_V = 0x57;
const SYSTEM = 0x73;
/** By the field `width`. The others are scalar accesses. */
const WIDTHS: readonly (number | undefined)[] = [1, undefined, undefined, undefined, undefined, 2, 4, 8];
const UNIT_STRIDE = 0;
const STRIDED = 2;
const WHOLE_REGISTERS = 8;
const MASK = 11;

type Work = (unit: VectorUnit) => void;

/** Only the active lanes reach memory. Nothing faults past the first lane, so a load that may stop there never does. */
function access(unit: VectorUnit, stores: boolean, width: number): void {
  const { cpu, word, wordSize, vd, vs2 } = unit;
  const base = get(cpu, unit.vs1);
  const mode = bits(word, 27, 26);
  const fields = bits(word, 31, 29) + 1;
  const move = (offset: bigint, register: number, lane: number, size: number): void => {
    const address = unsigned(base + offset, wordSize);
    if (stores) cpu.store(address, size, unit.element(register, lane, size));
    else unit.setElement(register, lane, size, cpu.load(address, size));
  };
  if (mode === UNIT_STRIDE && (vs2 === WHOLE_REGISTERS || vs2 === MASK)) {
    const count = vs2 === MASK ? Math.ceil(unit.vl / 8) : (fields * cpu.vectorBytes) / width;
    return range(0, count).forEach((i) => move(BigInt(i * width), vd, i, width));
  }
  // Where it is indexed, the width is that of the offsets.
  const size = mode & 1 ? unit.sew : width;
  const stride = mode === STRIDED ? signed(get(cpu, vs2), wordSize) : BigInt(fields * size);
  const group = Math.max(1, (unit.lmul * size) / unit.sew);
  const lanes = unit.lanes();
  const offsets = lanes.map((i) => (mode & 1 ? unit.element(vs2, i, width) : BigInt(i) * stride));
  lanes.forEach((lane, i) => {
    for (let field = 0; field < fields; field++)
      move(offsets[i] + BigInt(field * size), vd + field * group, lane, size);
  });
}

/** `vsetvli`, `vsetivli` and `vsetvl`. */
function configure(old: VectorUnit): void {
  const { cpu, word, vd, vs1 } = old;
  const isImmediate = bits(word, 31, 30) === 3;
  const vtype = bits(word, 31, 30) === 2 ? Number(get(cpu, old.vs2) & 0x7ffn) : bits(word, isImmediate ? 29 : 30, 20);
  old.setControl('vtype', vtype);
  const { vlmax, sew } = new VectorUnit(cpu, word, old.wordSize);
  if (vtype > 0xff || sew > 8 || vlmax < 1) throw new Unperformed();
  const wanted = isImmediate ? vs1 : vs1 !== 0 ? Number(get(cpu, vs1)) : vd !== 0 ? vlmax : old.vl;
  old.setControl('vl', Math.min(wanted, vlmax));
  set(cpu, vd, BigInt(Math.min(wanted, vlmax)));
}

/** By `funct3`. */
const TABLES = [OPI, OPF, OPM, OPI, OPI, OPF, OPM];

function arithmetic(word: number): Work | undefined {
  const form = bits(word, 14, 12);
  const funct6 = bits(word, 31, 26);
  const operation = TABLES[form][funct6];
  if (!operation) return undefined;
  if (form < 3) return (unit) => operation(unit, (i) => unit.element(unit.vs1, i));
  const immediate = BigInt(isShift(funct6) ? bits(word, 19, 15) : signedBits(word, 19, 15));
  return (unit) => {
    const value = form === 3 ? immediate : form === 5 ? getFloating(unit.cpu, unit.vs1, unit.sew) : unit.scalar;
    operation(unit, () => unsigned(value, unit.sew));
  };
}

const CSR = { vxrm: 0x00a, vl: 0xc20, vtype: 0xc21, vlenb: 0xc22 };

function control(word: number): Work | undefined {
  const number = bits(word, 31, 20);
  const funct3 = bits(word, 14, 12);
  if (number === CSR.vlenb) return ({ cpu, vd }) => set(cpu, vd, BigInt(cpu.vectorBytes));
  const name = (['vxrm', 'vl', 'vtype'] as const).find((one) => CSR[one] === number);
  const writes = (funct3 & 3) === 1;
  if (!name || (writes ? name !== 'vxrm' : bits(word, 19, 15) !== 0)) return undefined;
  return (unit) => {
    const old = unit.control(name);
    const given = funct3 & 4 ? unit.vs1 : Number(unit.scalar & 3n);
    if (writes) unit.setControl(name, given & 3);
    set(unit.cpu, unit.vd, BigInt(old));
  };
}

function workOf(word: number): [text: string, work: Work | undefined] | undefined {
  const opcode = bits(word, 6, 0);
  const funct3 = bits(word, 14, 12);
  if (opcode === OP_V) return funct3 === 7 ? ['vsetvl', configure] : ['vop', arithmetic(word)];
  if (opcode === SYSTEM && funct3 !== 0) return ['csr', control(word)];
  const width = WIDTHS[funct3];
  if ((opcode !== LOAD_FP && opcode !== STORE_FP) || !width || bits(word, 28)) return undefined;
  const text = `v${opcode === LOAD_FP ? 'l' : 's'}${['e', 'uxei', 'se', 'oxei'][bits(word, 27, 26)]}${8 * width}.v`;
  return [text, (unit) => access(unit, opcode === STORE_FP, width)];
}

export function decodeVector(word: number, wordSize: number): Instruction | undefined {
  const [text = '', work] = workOf(word) ?? [];
  return work && { kind: 'ordinary', text, length: 4, perform: (cpu) => work(new VectorUnit(cpu, word, wordSize)) };
}
