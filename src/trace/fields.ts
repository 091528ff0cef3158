import { digest64 } from '../support/digest.js';
import type { Range, Write } from './events.js';

export const MAX_ACCESS_BYTES = 65536;

/** A line that does not follow the trace format. The parser adds the file and the line. */
export class FieldError extends Error {}

const PLACE = /^([^\s+&\d-][^\s+]*)(?:\+(\d+|0x[\da-f]+))?$/i;

/** The words of one line of a trace file, read from left to right. */
export class Fields {
  private at = 0;

  constructor(
    private readonly words: readonly string[],
    private readonly pointers: Map<bigint, string>,
  ) {}

  get done(): boolean {
    return this.at >= this.words.length;
  }

  word(what: string): string {
    if (this.done) throw new FieldError(`expected ${what} after \`${this.words[this.at - 1]}\``);
    return this.words[this.at++];
  }

  /** Takes the next word if it is this one. */
  mark(word: string): boolean {
    if (this.words[this.at] !== word) return false;
    this.at++;
    return true;
  }

  end(): void {
    if (!this.done) throw new FieldError(`unexpected \`${this.words[this.at]}\``);
  }

  place(text: string = this.word('a location')): Pick<Range, 'object' | 'offset'> {
    const parts = PLACE.exec(text);
    const offset = Number(parts?.[2] ?? 0);
    if (!parts || !Number.isSafeInteger(offset)) throw new FieldError(`\`${text}\` is not a location such as x or g+8`);
    return { object: parts[1], offset };
  }

  range(limit: number = MAX_ACCESS_BYTES): Range {
    const { object, offset } = this.place();
    const text = this.word('a size');
    const size = /^\d+$/.test(text) ? Number(text) : 0;
    if (size < 1 || size > limit) throw new FieldError(`\`${text}\` is not a size from 1 to ${limit}`);
    return { object, offset, size };
  }

  value(size: number): bigint {
    const text = this.word('a value');
    if (text.startsWith('&')) return this.pointer(text, size);
    if (!/^-?(\d+|0x[\da-f]+)$/i.test(text)) throw new FieldError(`\`${text}\` is not a value such as 7, 0x1f or &g+4`);
    const value = text.startsWith('-') ? -BigInt(text.slice(1)) : BigInt(text);
    const fitted = value < 0n ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value);
    if (fitted !== value) throw new FieldError(`${text} does not fit in ${size} byte${size === 1 ? '' : 's'}`);
    return BigInt.asUintN(8 * size, value);
  }

  write(): Write {
    const { object, offset, size } = this.range();
    return { object, offset, size, value: this.value(size) };
  }

  /** The address follows from the name alone, so that two files agree on it. */
  private pointer(text: string, size: number): bigint {
    if (size < 4) throw new FieldError(`the pointer ${text} does not fit in ${size} byte${size === 1 ? '' : 's'}`);
    const { object, offset } = this.place(text.slice(1));
    const base = digest64(object);
    const value = BigInt.asUintN(8 * Math.min(size, 8), base + BigInt(offset));
    this.pointers.set(value, offset === 0 ? `&${object}` : `&${object}+${offset}`);
    return value;
  }
}
