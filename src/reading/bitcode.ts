import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { NO_PASSES } from '../compiler/build.js';
import { drive } from '../compiler/compile.js';
import type { Compiler } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { familyOf } from '../compiler/families/all.js';
import { UserError } from '../support/errors.js';
import { withScratch } from '../support/scratch.js';
import { linuxTriple } from './acceptance.js';

// Reads the triple of LLVM's bitcode. Clang gives a module its own target unless it is told the module's.

const WRAPPER = 'dec0170b';
const MODULE_BLOCK = 8;
const TRIPLE_RECORD = 2;
/** The abbreviation IDs that "LLVM Bitcode File Format" builds in. */
const Id = { enterBlock: 1, defineAbbreviation: 2, unabbreviated: 3 } as const;

export const isBitcode = (bytes: Buffer): boolean => ['4243c0de', WRAPPER].includes(bytes.toString('hex', 0, 4));

/** Reads past the end as zeros, which end a block. */
class Bits {
  constructor(
    private readonly bytes: Buffer,
    private at: number,
  ) {}

  fixed(width: number): number {
    let value = 0;
    for (let i = 0; i < width; i++, this.at++)
      value += (((this.bytes[Math.floor(this.at / 8)] ?? 0) >> (this.at % 8)) & 1) * 2 ** i;
    return value;
  }

  variable(width: number): number {
    let value = 0;
    for (let scale = 1; ; scale *= 2 ** (width - 1)) {
      value += scale * this.fixed(width - 1);
      if (!this.fixed(1)) return value;
    }
  }

  /** Reads the head of a block. */
  enter(): { block: number; width: number; words: number } {
    const head = { block: this.variable(8), width: this.variable(4) };
    this.at = 32 * Math.ceil(this.at / 32);
    return { ...head, words: this.fixed(32) };
  }

  skip(words: number): void {
    this.at += 32 * words;
  }

  /** A count of things that take at least a bit each. */
  count(width: number): number {
    return Math.min(this.variable(width), 8 * this.bytes.length);
  }

  skipAbbreviation(): void {
    for (let operands = this.count(5); operands > 0; operands--) {
      if (this.fixed(1)) this.variable(8);
      else if ([1, 2].includes(this.fixed(3))) this.variable(5);
    }
  }
}

/** LLVM writes the triple before the first abbreviated record of the module. Undefined if there is none. */
export function tripleOfBitcode(bytes: Buffer): string | undefined {
  const start = bytes.length >= 12 && bytes.toString('hex', 0, 4) === WRAPPER ? bytes.readUInt32LE(8) : 0;
  const bits = new Bits(bytes, 8 * (start + 4));
  for (let width = 2; width <= 32;) {
    const id = bits.fixed(width);
    if (id === Id.enterBlock) {
      const head = bits.enter();
      if (head.block === MODULE_BLOCK) width = head.width;
      else bits.skip(head.words);
    } else if (id === Id.defineAbbreviation) bits.skipAbbreviation();
    else if (id === Id.unabbreviated) {
      const code = bits.variable(6);
      const operands = Array.from({ length: bits.count(6) }, () => bits.variable(6));
      if (code === TRIPLE_RECORD) return /^[\w.-]+$/.exec(Buffer.from(operands).toString('latin1'))?.[0];
    } else break;
  }
  return undefined;
}

/** The module as text, by a clang that reads it. */
export function disassembled(file: string, bytes: Buffer, compiler: Compiler): Promise<string> {
  if (!familyOf(compiler).readsIr) throw new UserError(`${file}: LLVM IR needs clang, not \`${compiler.command}\``);
  const target = linuxTriple(tripleOfBitcode(bytes));
  return withScratch(async (folder) => {
    const input = join(folder, 'in.bc');
    const output = join(folder, 'out.ll');
    await writeFile(input, bytes);
    const args = [...(target ? [`--target=${target}`] : []), '-w', '-O0', ...NO_PASSES, '-S', '-emit-llvm'];
    await drive(compiler, [...args, input, '-o', output], folder).catch((error: unknown) => {
      throw error instanceof BuildFailure
        ? new UserError(`${file}: ${error.message.replace(`${input}: `, '')}`)
        : error;
    });
    return (await readFile(output, 'utf8')).replace(/^; ModuleID.*/, '');
  });
}
