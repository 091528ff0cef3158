import type { Hardware, Machine } from '../../trace/events.js';
import { MACHINE } from '../../trace/ordering.js';
import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import { litmus as aarch64Litmus } from '../aarch64/litmus.js';
import { armBarrier } from '../arm-barrier.js';
import type { Instruction } from '../instruction.js';
import { armv7Use } from '../register-use.js';
import { ARM_CALLS } from '../system-calls.js';
import { bits, hasPattern, range, scanWords, type Target } from '../target.js';
import { litmus } from './litmus.js';
import { ARMV7_MAPPING } from './lowering.js';

const length = 4;

/** The ordered forms belong to the AArch32 state of Armv8. */
function synchronisation(load: boolean, exclusive: boolean, ordered: boolean): Instruction {
  const hardware: Hardware = !ordered ? {} : load ? { acquire: 'sc' } : { release: true };
  const text = (load ? (ordered ? 'lda' : 'ldr') : ordered ? 'stl' : 'str') + (exclusive ? 'ex' : '');
  return { kind: !exclusive ? 'access' : load ? 'load-exclusive' : 'store-exclusive', hardware, text, length };
}

function barrier(word: number): Instruction | undefined {
  const kind = bits(word, 7, 4);
  if (kind === 6) return { kind: 'flush', text: 'isb', length };
  return kind === 4 || kind === 5 ? armBarrier(kind === 5 ? 'dmb' : 'dsb', bits(word, 3, 0)) : undefined;
}

function decodeArm(word: number): Instruction | undefined {
  if (hasPattern(word, 0xffffff00, 0xf57ff000)) return barrier(word);
  if (bits(word, 31, 28) === 0xf) return undefined;
  if (hasPattern(word, 0x0f800cf0, 0x01800c90))
    return synchronisation(bits(word, 20) === 1, bits(word, 9) === 1, !bits(word, 8));
  if (hasPattern(word, 0x0e1000d0, 0x000000d0))
    return { kind: 'pair', hardware: {}, text: bits(word, 5) ? 'strd' : 'ldrd', length };
  if (hasPattern(word, 0x0fff0fff, 0x0e070fba))
    return { kind: 'barrier', pairs: ALL_PAIRS, text: 'mcr p15 (dmb)', length };
  if (hasPattern(word, 0x0f000000, 0x0a000000) && bits(word, 31, 28) < 0xe)
    return { kind: 'branch', text: 'b<cond>', length };
  if (hasPattern(word, 0x0f000000, 0x0f000000)) return { kind: 'system-call', text: 'svc', length };
  if (hasPattern(word, 0x0fb00ff0, 0x01000090)) return { kind: 'unknown', text: 'swp', length };
  return undefined;
}

/** `word` has the first halfword on top. */
function decodeThumb32(word: number): Instruction | undefined {
  const load = bits(word, 20) === 1;
  if (hasPattern(word, 0xffffff00, 0xf3bf8f00)) return barrier(word);
  if (hasPattern(word, 0xffe00000, 0xe8400000)) return synchronisation(load, true, false);
  if (hasPattern(word, 0xffe00000, 0xe8c00000)) {
    return bits(word, 7, 6) === 0
      ? undefined /* TBB, TBH */
      : synchronisation(load, bits(word, 6) === 1, bits(word, 7) === 1);
  }
  if (hasPattern(word, 0xfe400000, 0xe8400000))
    return { kind: 'pair', hardware: {}, text: load ? 'ldrd' : 'strd', length };
  if (hasPattern(word, 0xf800d000, 0xf0008000) && bits(word, 25, 23) !== 7)
    return { kind: 'branch', text: 'b<cond>', length };
  return undefined;
}

function decodeThumb16(half: number): Instruction | undefined {
  if (bits(half, 15, 8) === 0xdf) return { kind: 'system-call', text: 'svc', length: 2 };
  const branches = (bits(half, 15, 12) === 0xd && bits(half, 11, 8) < 0xe) || hasPattern(half, 0xf500, 0xb100);
  return branches ? { kind: 'branch', text: 'b<cond>', length: 2 } : undefined;
}

const scanArm = scanWords(decodeArm);

const scan: Target['scan'] = (code, found) => {
  if (!code.thumb) return scanArm(code, found);
  const { address, bytes } = code;
  for (let at = 0; at + 2 <= bytes.length;) {
    const half = bytes.readUInt16LE(at);
    const wide = half >= 0xe800 && at + 4 <= bytes.length;
    const instruction = wide ? decodeThumb32(half * 0x10000 + bytes.readUInt16LE(at + 2)) : decodeThumb16(half);
    if (instruction) found(address + at, instruction);
    at += wide ? 4 : 2;
  }
};

const machine: Machine = MACHINE.armv7;

export const armv7: Target = {
  name: 'armv7',
  triple: 'arm-linux-gnueabihf',
  triples: /^(arm|thumb)(v[678][\w.]*)?(-|$)/,
  packages: ['gcc-arm-linux-gnueabihf', 'libc6-dev-armhf-cross'],
  choices: {
    processors: [
      '-march=armv8-a+simd',
      '-march=armv7ve+simd',
      '-mcpu=cortex-a9',
      '-mcpu=cortex-a15',
      // Clang's default is ARMv6, whose Thumb code needs the kernel's helpers.
      '-mcpu=cortex-a9 -mthumb',
      '-mcpu=cortex-a7 -mthumb',
      '-march=armv8-a+simd -mthumb',
      '-mfpu=neon',
    ],
    codeModels: [],
    switches: ['-marm', '-mno-unaligned-access', '-mlong-calls', '-mrestrict-it'],
  },
  qemu: 'qemu-arm',
  breakpoints: {
    pc: 'machine->arm_pc',
    length: 'machine->arm_cpsr & 0x20 && code[1] < 0xe8 ? 2 : 4',
    undefined: 'machine->arm_cpsr & 0x20 ? 0xde00de00 : 0xe7f000f0',
  },
  recognises: (macros) => macros.has('__arm__') && macros.has('__ARMEL__'),
  wordSize: 4,
  bigEndian: false,
  machine,
  features: ({ macros }) => ({
    machine,
    wideAtomic:
      macros.has('__ARM_FEATURE_LPAE') || Number(macros.get('__ARM_ARCH')) >= 8 || macros.has('__ARM_ARCH_EXT_IDIV__'),
  }),
  usualMapping: ARMV7_MAPPING,
  fences: [
    { instruction: 'dmb ishst', pairs: Pair.WW, cost: 2 },
    { instruction: 'dmb ish', pairs: ALL_PAIRS, cost: 3 },
  ],
  // Code with `lda` or `stl` runs on Armv8, whose two states have one model.
  dialects: () => [litmus, { ...aarch64Litmus, borrowed: true }],

  emulation: {
    core: { arch: 1, mode: 0, cpu: 33 /* MAX */, pc: 11 },
    switchOn(cpu) {
      cpu.set(111, 0xfn << 20n); // CPACR
      cpu.set(4, 1n << 30n); // FPEXC.EN
    },
    round: (cpu, rounding) => cpu.set(6, (rounding === 'up' ? 1n : 2n) << 22n), // FPSCR.RMode
    kernelPage: 0xffff0000,
    nops: { 2: '00bf', 4: '00f020e3' },
  },
  registers: {
    sp: 12,
    link: 10,
    thread: 113,
    arguments: range(66, 4),
    results: range(66, 4),
    floatResults: range(14, 4),
  },
  abi: { evenPairs: true, stackArguments: 0, recordInRegisters: 4, threadData: () => 8 },
  systemCalls: { names: ARM_CALLS, number: 73, arguments: range(66, 6) },
  mappingSymbols: 'thumb',
  returnInstruction: 'bx lr',
  callRelocations: [1, 10, 28, 29, 30, 51],

  scan,
  // UDF and BKPT in Thumb, the wide UDF, and UDF in Arm code.
  isTrap: (bytes) =>
    [0xde, 0xbe].includes(bytes[1]) ||
    hasPattern(bytes.readUInt32LE(0), 0xf000fff0, 0xa000f7f0) ||
    hasPattern(bytes.readUInt32LE(0), 0xfff000f0, 0xe7f000f0),
  // LDREXD is single-copy atomic by itself; LDRD and STRD only with the Large Physical Address Extension.
  isSingleCopy: (address, size, instruction, wide) =>
    address % size === 0 &&
    (size <= 4 || instruction?.kind === 'load-exclusive' || (wide?.promised === true && instruction?.kind === 'pair')),
  registerUse: armv7Use,
};
