import { Undecided } from '../../support/errors.js';
import { stringAt, type Cursor } from '../cursor.js';
import type { Elf } from '../elf.js';

/** A string or an address in a table whose base the unit gives, perhaps only later. */
export interface Indexed {
  table: 'strings' | 'addresses';
  index: number;
}
export type FormValue = number | string | Buffer | Indexed;

export const IMPLICIT_CONST = 0x21;
const EMPTY = Buffer.alloc(0);

/** Reads attribute values (DWARF 5, section 7.5.6), in the 32-bit format. */
export class FormReader {
  private readonly strings: Buffer;
  private readonly lineStrings: Buffer;

  constructor(private readonly elf: Elf) {
    this.strings = elf.section('.debug_str')?.bytes ?? EMPTY;
    this.lineStrings = elf.section('.debug_line_str')?.bytes ?? EMPTY;
  }

  string(offset: number): string {
    return stringAt(this.strings, offset);
  }

  read(cursor: Cursor, form: number): FormValue {
    switch (form) {
      case 0x01: // addr
        return cursor.uint(this.elf.wordSize);
      case 0x0b: // data1
      case 0x0c: // flag
      case 0x11: // ref1
        return cursor.uint(1);
      case 0x05: // data2
      case 0x12: // ref2
        return cursor.uint(2);
      case 0x06: // data4
      case 0x10: // ref_addr
      case 0x13: // ref4
      case 0x17: // sec_offset
        return cursor.uint(4);
      case 0x07: // data8, in which clang writes small negative numbers
      case 0x14: {
        // ref8
        const bytes = cursor.block(8);
        return Number(cursor.bigEndian ? bytes.readBigInt64BE() : bytes.readBigInt64LE());
      }
      case 0x0d: // sdata
        return cursor.sleb();
      case 0x0f: // udata
      case 0x15: // ref_udata
      case 0x22: // loclistx
      case 0x23: // rnglistx
        return cursor.uleb();
      case 0x19: // flag_present
        return 1;
      case 0x08: // string
        return cursor.string();
      case 0x0e: // strp
        return this.string(cursor.uint(4));
      case 0x1f: // line_strp
        return stringAt(this.lineStrings, cursor.uint(4));
      case 0x0a: // block1
        return cursor.block(cursor.uint(1));
      case 0x03: // block2
        return cursor.block(cursor.uint(2));
      case 0x04: // block4
        return cursor.block(cursor.uint(4));
      case 0x09: // block
      case 0x18: // exprloc
        return cursor.block(cursor.uleb());
      case 0x1e: // data16
        return cursor.block(16);
      case 0x1a: // strx
        return { table: 'strings', index: cursor.uleb() };
      case 0x1b: // addrx
        return { table: 'addresses', index: cursor.uleb() };
      default:
        if (form >= 0x25 && form <= 0x28) return { table: 'strings', index: cursor.uint(form - 0x24) };
        if (form >= 0x29 && form <= 0x2c) return { table: 'addresses', index: cursor.uint(form - 0x28) };
        throw new Undecided(`the debug information uses DWARF form 0x${form.toString(16)}, which is not supported`);
    }
  }
}
