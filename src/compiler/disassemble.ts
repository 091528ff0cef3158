import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { dirSync } from 'tmp-promise';
import { scratchRoot } from '../support/scratch.js';
import { findProgram, newestProgram } from '../support/tools.js';
import type { Image } from './image.js';

const SECONDS = 10;
/** An address, the encoding, a tab, and the instruction up to any comment or symbol. */
const LINE = /^ *[\da-f]+:\s([\da-f ]+)\t(.*?)(?:\s+(?:\/\/|[#@;] |<\w).*)?$/m;
const UNDECODED = /^(\.|<unknown>|@|0x|$)/;

const known = new Map<string, string>();

function output([file, ...args]: readonly string[]): string {
  const program = findProgram(file) ?? file;
  return execaSync(program, args, { reject: false, timeout: 1000 * SECONDS, killSignal: 'SIGKILL' }).stdout ?? '';
}

/** The compiler's own disassembler comes first. LLVM's may be newer than it. */
function askObjdump({ compiler, target, elf }: Image, address: number): string | undefined {
  const own = output([...compiler.argv, '-print-prog-name=objdump']).trim();
  const programs = [own, `${target.triple}-objdump`, newestProgram('llvm-objdump'), 'llvm-objdump'];
  const folder = dirSync({ tmpdir: scratchRoot(), unsafeCleanup: true });
  try {
    const file = join(folder.name, 'image');
    writeFileSync(file, elf.bytes);
    let encoding: string | undefined;
    for (const program of programs.filter((name) => name && findProgram(name)) as string[]) {
      const listing = output([program, '-d', `--start-address=${address}`, `--stop-address=${address + 4}`, file]);
      const [, digits, text = ''] = LINE.exec(listing) ?? [];
      if (!UNDECODED.test(text)) return text.replace(/\s+/g, ' ').trim();
      encoding ??= digits && `.inst 0x${digits.trim()}`;
    }
    return encoding;
  } finally {
    folder.removeCallback();
  }
}

/** Such as "`sh2add a0,a0,a1` (Zba)". It may start programs, so it is for reasons, not for every event. */
export function describeInstruction(image: Image, address: number): string {
  const { target } = image;
  const bytes = image.codeAt(address);
  const key = `${target.name} ${bytes.toString('hex', 0, 4)}`;
  const text =
    target.disassemble?.(bytes, address) ??
    known.get(key) ??
    askObjdump(image, address) ??
    `.byte ${[...bytes.subarray(0, 4)].map((byte) => `0x${byte.toString(16)}`).join(', ')}`;
  known.set(key, text);
  const extension = target.extensionOf?.(bytes, text);
  return `\`${text}\`${extension ? ` (${extension})` : ''}`;
}
