import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { dirSync } from 'tmp-promise';
import { scratchRoot } from '../support/scratch.js';
import { findProgram, newestProgram } from '../support/tools.js';
import type { Image } from './image.js';

const SECONDS = 10;
/** The bytes of the longest instruction of the targets that need `objdump`. */
const LONGEST = 8;
/** An address, the encoding, a tab, and the instruction up to any comment or symbol. */
const LINE = /^ *[\da-f]+:\s([\da-f ]+)\t(.*?)(?:\s+(?:\/\/|[#@;] |<\w).*)?$/m;
const UNDECODED = /^(\.|<unknown>|@|0x|$)/;

const known = new Map<string, string>();

function output([file, ...args]: readonly string[]): string {
  const program = findProgram(file) ?? file;
  return execaSync(program, args, { reject: false, timeout: 1000 * SECONDS, killSignal: 'SIGKILL' }).stdout ?? '';
}

/** The GNU disassemblers that this machine has for the image, the compiler's own first. */
function objdumps({ compiler, target }: Image): string[] {
  return [output([...compiler.argv, '-print-prog-name=objdump']).trim(), `${target.triple}-objdump`].filter(
    findProgram,
  );
}

/** The first answer that `read` finds in what one of the programs prints. */
function ask<T>(
  { elf }: Image,
  programs: readonly string[],
  flags: readonly string[],
  read: (text: string) => T | undefined,
): T | undefined {
  const folder = dirSync({ tmpdir: scratchRoot(), unsafeCleanup: true });
  try {
    const file = join(folder.name, 'image');
    writeFileSync(file, elf.bytes);
    for (const program of programs) {
      const answer = read(output([program, '-d', ...flags, file]));
      if (answer !== undefined) return answer;
    }
    return undefined;
  } finally {
    folder.removeCallback();
  }
}

/** LLVM's disassembler may be newer than the compiler's. */
const allObjdumps = (image: Image): string[] => [...objdumps(image), newestProgram('llvm-objdump') ?? 'llvm-objdump'];

function askObjdump(image: Image, address: number): string | undefined {
  let encoding: string | undefined;
  const text = ask(
    image,
    allObjdumps(image),
    [`--start-address=${address}`, `--stop-address=${address + LONGEST}`],
    (listing) => {
      const [, digits, instruction = ''] = LINE.exec(listing) ?? [];
      encoding ??= digits && `.inst 0x${digits.trim()}`;
      return UNDECODED.test(instruction) ? undefined : instruction.replace(/\s+/g, ' ').trim();
    },
  );
  return text ?? encoding;
}

export interface Line {
  mnemonic: string;
  operands: string[];
  /** The address of the next instruction, and the one that a branch names. */
  next: number;
  target: number | undefined;
}

/** The first word of each instruction, by address. */
export function mnemonicsOf(image: Image): Map<number, string> {
  const mnemonics = new Map<number, string>();
  ask(image, allObjdumps(image), [], (text) => {
    for (const [, at, mnemonic] of text.matchAll(/^ *([\da-f]+):\s[\da-f ]+\t([a-z]\S*)/gm))
      if (!mnemonics.has(parseInt(at, 16))) mnemonics.set(parseInt(at, 16), mnemonic);
    return undefined;
  });
  return mnemonics;
}

const listings = new WeakMap<Image, Map<number, Line>>();

function parseListing(text: string): Map<number, Line> | undefined {
  const lines = new Map<number, Line>();
  for (const [, at, digits, mnemonic, rest] of text.matchAll(/^ *([\da-f]+):\t([\da-f ]+)\t(\S+)(.*)$/gm)) {
    const address = parseInt(at, 16);
    const target = /\b([\da-f]+) </.exec(rest)?.[1];
    const operands = rest
      .replace(/(\/\/|[@;<]).*/, '')
      .split(',')
      .map((operand) => operand.trim());
    const next = address + digits.replaceAll(' ', '').length / 2;
    lines.set(address, { mnemonic, operands, next, target: target === undefined ? undefined : parseInt(target, 16) });
  }
  return lines.size > 0 ? lines : undefined;
}

/** Every instruction of the image, by address. Empty if this machine has no disassembler for it. */
export function listingOf(image: Image): ReadonlyMap<number, Line> {
  // Without `--wide`, the bytes of a long instruction go on in a line of their own.
  const listing =
    listings.get(image) ?? ask(image, objdumps(image), ['--wide'], parseListing) ?? new Map<number, Line>();
  listings.set(image, listing);
  return listing;
}

/** Such as "uses the instruction `sh2add a0,a0,a1`, which the emulator lacks (Zba)". It may start programs. */
export function usesInstruction(image: Image, address: number, trouble: string): string {
  const { target } = image;
  const bytes = image.codeAt(address);
  const key = `${target.name} ${bytes.toString('hex', 0, LONGEST)}`;
  const text =
    target.disassemble?.(bytes, address) ??
    known.get(key) ??
    askObjdump(image, address) ??
    `.byte ${[...bytes.subarray(0, 4)].map((byte) => `0x${byte.toString(16)}`).join(', ')}`;
  known.set(key, text);
  const extension = target.extensionOf?.(bytes, text);
  return `uses the instruction \`${text}\`, which ${trouble}${extension ? ` (${extension})` : ''}`;
}
