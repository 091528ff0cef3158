import { EXTREMA } from './extrema.js';
import { bits, type Perform, type Processor } from './target.js';

const get = (cpu: Processor, number: number): bigint => (number === 0 ? 0n : cpu.get(1 + number));

/** 16 bytes lie in an even register and the next. A pair that starts at x0 is all zeros. */
function read(cpu: Processor, number: number, size: number): bigint {
  if (size === 16 && number !== 0) return get(cpu, number) | (get(cpu, number + 1) << 64n);
  return BigInt.asUintN(8 * size, get(cpu, number));
}

function write(cpu: Processor, number: number, size: number, value: bigint): void {
  if (number === 0) return;
  cpu.set(1 + number, BigInt.asUintN(64, BigInt.asIntN(8 * size, value)));
  if (size === 16) cpu.set(2 + number, value >> 64n);
}

const OPERATIONS: Record<string, (old: bigint, operand: bigint, size: number) => bigint> = {
  amoadd: (old, operand) => old + operand,
  amoswap: (_, operand) => operand,
  amoxor: (old, operand) => old ^ operand,
  amoor: (old, operand) => old | operand,
  amoand: (old, operand) => old & operand,
  amomin: EXTREMA.min,
  amomax: EXTREMA.max,
  amominu: EXTREMA.umin,
  amomaxu: EXTREMA.umax,
};

/** For the atomic instructions of Zacas, Zabha and Zalasr, which Unicorn lacks, and those that it gets wrong. */
export function performerOf(word: number, name: string): Perform | undefined {
  const [rd, rs1, rs2, size] = [bits(word, 11, 7), bits(word, 19, 15), bits(word, 24, 20), 1 << bits(word, 14, 12)];
  if (name === 'l') return (cpu) => write(cpu, rd, size, cpu.load(get(cpu, rs1), size));
  if (name === 's') return (cpu) => cpu.store(get(cpu, rs1), size, get(cpu, rs2));
  const isEmulated = size === 8 || (size === 4 && !/^amom(in|ax)/.test(name));
  if (name !== 'amocas' && (isEmulated || !(name in OPERATIONS))) return undefined;
  return (cpu) => {
    const [address, operand] = [get(cpu, rs1), read(cpu, rs2, size)];
    const old = cpu.load(address, size);
    if (name !== 'amocas') cpu.store(address, size, OPERATIONS[name](old, operand, size));
    else if (old === read(cpu, rd, size)) cpu.store(address, size, operand);
    write(cpu, rd, size, old);
  };
}

/** By mnemonic. */
const EXTENSIONS: readonly [string, RegExp][] = [
  ['V', /^v/],
  ['Zba', /^(sh[123]add(\.uw)?|(add|slli)\.uw|zext\.w)$/],
  ['Zbb', /^(andn|orn|xnor|(clz|ctz|cpop|ro[lr]i?)w?|(max|min)u?|sext\.[bh]|zext\.h|orc\.b|rev8)$/],
  ['Zbs', /^b(clr|ext|inv|set)i?$/],
  ['Zbc', /^clmul[hr]?$/],
  ['Zbkb', /^(pack[hw]?|brev8)$/],
  ['Zfa', /^f(li|minm|maxm|round(nx)?|leq|ltq|cvtmod)\./],
  ['Zfh', /^f([ls]h$|.*\.h\b)/],
  ['Zawrs', /^wrs\./],
  ['Zicbom', /^cbo\.(clean|flush|inval)/],
  ['Zicboz', /^cbo\.zero/],
];

export function extensionOf(bytes: Buffer, text: string): string | undefined {
  const half = bytes.readUInt16LE(0);
  if ((half & 0xe003) === 0x8000 || (half & 0xfc43) === 0x9c41) return 'Zcb';
  if ((half & 0x507f) === 0x5033 && bytes[3] >> 1 === 7) return 'Zicond';
  return EXTENSIONS.find(([, mnemonics]) => mnemonics.test(text.split(' ')[0]))?.[0];
}
