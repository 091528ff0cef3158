import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { codeOf, messageOf, UserError } from './errors.js';

const CHUNK = 1 << 16;

function readBytes(file: string, limit: number): Buffer {
  const fd = file === '-' ? 0 : openSync(file, 'r');
  try {
    const tooLarge = new UserError(`${file}: larger than the limit of ${limit / 2 ** 20} MB`);
    if (fstatSync(fd).size > limit) throw tooLarge;
    const chunks: Buffer[] = [];
    for (let total = 0; ;) {
      const chunk = Buffer.allocUnsafe(CHUNK);
      let count: number;
      try {
        count = readSync(fd, chunk);
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN') throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10); // a pipe that has nothing yet
        continue;
      }
      if (count === 0) return Buffer.concat(chunks);
      if ((total += count) > limit) throw tooLarge;
      chunks.push(Buffer.from(chunk.subarray(0, count)));
    }
  } finally {
    if (fd !== 0) closeSync(fd);
  }
}

/** Without a byte-order mark, UTF-16 source text shows itself by the zero half of most characters. */
function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const head = bytes.subarray(0, 512);
  const zeros = (parity: number): number => head.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (zeros(1) > head.length / 4 && zeros(0) < head.length / 16) return 'utf-16le';
  if (zeros(0) > head.length / 4 && zeros(1) < head.length / 16) return 'utf-16be';
  return 'utf-8';
}

export function decodeText(bytes: Buffer, file: string): string {
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    text = bytes.toString('latin1');
  }
  if (text.includes('\0')) throw new UserError(`${file}: not a text file`);
  return (
    text
      .replace(/\r\n?/g, '\n')
      // What a web page puts for a space, what it hides between letters, and the end mark of DOS.
      .replace(/[\u00a0\u2000-\u200a\u202f\u3000]/g, ' ')
      .replace(/[\u200b\ufeff]/g, '')
      .replace(new RegExp(`${String.fromCharCode(0x1a)}$`), '')
  );
}

/** Reads a file, or standard input for `-`, in UTF-8, UTF-16 or Latin-1. */
export function readTextFile(file: string, limit: number): string {
  return decodeText(readFileBytes(file, limit), file);
}

export function readFileBytes(file: string, limit: number): Buffer {
  try {
    return readBytes(file, limit);
  } catch (error) {
    if (error instanceof UserError) throw error;
    const reasons: Record<string, string> = {
      ENOENT: 'no such file',
      EISDIR: 'is a folder',
      EACCES: 'permission denied',
    };
    throw new UserError(`${file}: ${reasons[codeOf(error) ?? ''] ?? messageOf(error)}`);
  }
}
