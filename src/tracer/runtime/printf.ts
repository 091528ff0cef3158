import type { CallFrame } from '../call-frame.js';
import { readString, type Host } from './host.js';

const CONVERSION = /%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?(hh|h|ll|l|j|z|t|L)?(.)/gs;

/**
 * What `printf` prints, as far as the two builds must agree: every integer and string, without padding.
 * Addresses differ between builds, and floating-point arguments travel in registers that the tracer does not read.
 */
export function formatted(call: CallFrame, host: Host, pc: number): string {
  const { name, wordSize } = host.image.target;
  const floatsWithIntegers = name === 'armv7' || name === 'riscv64';
  return readString(host, pc, call.word()).replace(
    CONVERSION,
    (_, _flags, width, precision, length: string | undefined, conversion: string) => {
      for (const field of [width, precision]) if (field === '*') call.int();
      if (conversion === '%') return '%';
      if (conversion === 's') return readString(host, pc, call.word());
      if (conversion === 'c') return String.fromCharCode(call.int() & 0xff);
      if ('aefg'.includes(conversion.toLowerCase())) {
        if (floatsWithIntegers) call.take(8);
        host.recorder.unchecked.set('(output)', 'floating-point values that the program prints are not compared');
        return '?';
      }
      const size =
        length === 'll' || length === 'j' ? 8 : conversion === 'p' || (length && 'lzt'.includes(length)) ? wordSize : 4;
      const value = call.take(size);
      return conversion === 'p' ? '?' : value.toString();
    },
  );
}
