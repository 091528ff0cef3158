import { inArena } from '../arena.js';
import type { CallFrame } from '../call-frame.js';
import { Halt } from '../ending.js';
import { formatNumber } from '../foreign.js';
import { isOpenFile, writeTo } from './files.js';
import { readBytes, readString, returning, writeNumber, type Host, type Served } from './host.js';

const CONVERSION = /[^%]+|%([-+ #0']*)(\*|\d*)(?:\.(\*|\d*))?(hh|h|ll|l|j|z|t|L)?(.?)/gs;
const MAX_FIELD = 2 ** 16;
/** The digits of the largest double, with room to spare. */
const MAX_DIGITS = 400;

interface Conversion {
  flags: string;
  width: number;
  /** Negative if there is none. */
  precision: number;
  length: string;
  letter: string;
}

function integerSize(length: string, wordSize: number): number {
  return ({ hh: 1, h: 2, '': 4, ll: 8, j: 8, L: 8 } as Record<string, number | undefined>)[length] ?? wordSize;
}

/** The text of one conversion. It takes the argument. */
function convert(
  { flags, width, precision, length, letter }: Conversion,
  call: CallFrame,
  host: Host,
  pc: number,
): string {
  const padded = (text: string): string => (flags.includes('-') ? text.padEnd(width) : text.padStart(width));
  const number = (type: string, value: bigint | number): string =>
    formatNumber(
      `%${flags}${width || ''}${precision < 0 ? '' : `.${precision}`}${type}`,
      value,
      width + precision + MAX_DIGITS,
    );
  if (letter === '%') return '%';
  if (letter === 'c' && !length) return padded(String.fromCharCode(call.int() & 0xff));
  if (letter === 's' && !length) return padded(readString(host, pc, call.word(), precision < 0 ? Infinity : precision));
  if (letter === 'p') {
    const address = call.word();
    return padded(address === 0 ? '(nil)' : `0x${address.toString(16)}`);
  }
  if (/[aefg]/i.test(letter) && length !== 'L') return number(letter, call.double());
  if (!/[diouxX]/.test(letter))
    throw new Halt('unsupported', `prints with \`%${length}${letter}\`, which the tracer does not know`);
  const size = integerSize(length, host.image.target.wordSize);
  const value = call.further(Math.max(size, 4));
  return number(
    `ll${letter}`,
    'di'.includes(letter) ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value),
  );
}

/** glibc keeps a stream's descriptor after 14 words. */
const DESCRIPTOR_WORD = 14;

/** The descriptor of a stream that the program has opened. Any other is taken for the output. */
function fileOf(host: Host, stream: number): number | undefined {
  const { arena, wordSize } = host.recorder.memory;
  const descriptor =
    host.surroundings.folder && inArena(stream) ? Number(arena.read(stream + DESCRIPTOR_WORD * wordSize, 4)) : 0;
  return isOpenFile(host, descriptor) ? descriptor : undefined;
}

/** It passes by the stream's buffer. */
function put(host: Host, stream: number, text: string): void {
  writeTo(host, fileOf(host, stream) ?? 1, Buffer.from(text, 'latin1'));
}

/** `skipped` arguments, such as the stream, come before the format. Returns the number of bytes. */
const printf = (skipped: number, hasStream: boolean = false): Served =>
  returning((call, host, pc) => {
    const stream = hasStream ? call.peek(1)[0] : 0;
    for (let i = 0; i < skipped; i++) call.word();
    let count = 0;
    const format = readString(host, pc, call.word());
    for (const [literal, flags, wide, precise, length = '', letter] of format.matchAll(CONVERSION)) {
      const field = (text: string | undefined): number => (text === '*' ? call.int() : Number(text ?? -1));
      const [width, precision] = literal[0] === '%' ? [field(wide), Math.max(-1, field(precise))] : [0, 0];
      if (Math.max(Math.abs(width), precision) > MAX_FIELD)
        throw new Halt('unsupported', 'prints a field that is too wide for the tracer');
      if (letter === 'n') {
        const size = integerSize(length, host.image.target.wordSize);
        writeNumber(host, pc, call.word(), size, BigInt.asUintN(8 * size, BigInt(count)));
        continue;
      }
      const conversion = { flags: width < 0 ? `${flags}-` : flags, width: Math.abs(width), precision, length, letter };
      const text = literal[0] === '%' ? convert(conversion, call, host, pc) : literal;
      // Addresses differ between builds, and so may the last digits of a floating-point value.
      const varies = /[aefgp]/i.test(letter ?? '') && fileOf(host, stream) === undefined;
      if (varies) host.recorder.waived.add('printed-value', '(output)');
      put(host, stream, varies ? '?' : text);
      count += text.length;
    }
    return count;
  });

const putString = (ending: string): Served =>
  returning((call, host, pc) => {
    const text = readString(host, pc, call.word()) + ending;
    put(host, ending ? 0 : call.word(), text);
    // C asks only that it is not negative. These are glibc's values.
    return ending ? text.length : 1;
  });

const putCharacter = (hasStream: boolean): Served =>
  returning((call, host) => {
    const byte = call.int() & 0xff;
    put(host, hasStream ? call.word() : 0, String.fromCharCode(byte));
    return byte;
  });

const writeItems = returning((call, host, pc) => {
  const address = call.word();
  const size = call.word();
  const count = call.word();
  put(host, call.word(), readBytes(host, pc, address, size * count).toString('latin1'));
  return size === 0 ? 0 : count;
});

/** These are served so that what differs between builds can be left out. Writing never fails. */
export const STDIO_FUNCTIONS: readonly [RegExp, Served][] = [
  [/^printf$/, printf(0)],
  [/^__printf_chk$/, printf(1)],
  [/^fprintf$/, printf(1, true)],
  [/^__fprintf_chk$/, printf(2, true)],
  [/^puts$/, putString('\n')],
  [/^fputs$/, putString('')],
  [/^putchar$/, putCharacter(false)],
  [/^f?putc$/, putCharacter(true)],
  [/^fwrite$/, writeItems],
  [/^(fflush|setv?buf|f(un)?lockfile)$/, returning(() => 0)],
  [/^perror$/, putString('\n')],
];
