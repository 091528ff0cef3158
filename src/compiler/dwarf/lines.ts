import { basename } from 'node:path';
import { Cursor } from '../cursor.js';
import { At, type Unit } from './unit.js';

const CONTENT_PATH = 1;

/** The numbers by which the line program refers to `file`. */
function fileNumbers(unit: Unit, cursor: Cursor, version: number, file: string): Set<number> {
  const numbers = new Set<number>();
  if (version < 5) {
    while (cursor.string() !== '');
    for (let number = 1, name = cursor.string(); name !== ''; number++, name = cursor.string()) {
      if (basename(name) === file) numbers.add(number);
      for (let skipped = 0; skipped < 3; skipped++) cursor.uleb();
    }
    return numbers;
  }
  for (const table of ['directories', 'files']) {
    const format = Array.from({ length: cursor.uint(1) }, () => [cursor.uleb(), cursor.uleb()]);
    for (let number = 0, count = cursor.uleb(); number < count; number++) {
      for (const [content, form] of format) {
        const value = unit.forms.read(cursor, form);
        if (table === 'files' && content === CONTENT_PATH && typeof value === 'string' && basename(value) === file)
          numbers.add(number);
      }
    }
  }
  return numbers;
}

/** Runs the line program (DWARF 5, section 6.2). Code from other files keeps the last line of `file` before it. */
function readRows(unit: Unit, file: string): { address: number; line: number }[] {
  const bytes = unit.elf.section('.debug_line')?.bytes;
  if (!bytes) return [];
  const cursor = new Cursor(bytes, unit.elf.bigEndian, unit.number(unit.root, At.statements) ?? 0);
  const end = cursor.uint(4) + cursor.at;
  const version = cursor.uint(2);
  if (version >= 5) cursor.at += 2;
  const program = cursor.uint(4) + cursor.at;
  const unitLength = cursor.uint(1);
  cursor.at += version >= 4 ? 2 : 1;
  const lineBase = bytes.readInt8(cursor.at++);
  const lineRange = cursor.uint(1);
  const opcodeBase = cursor.uint(1);
  const operandCounts = cursor.block(opcodeBase - 1);
  const own = fileNumbers(unit, cursor, version, file);

  const rows: { address: number; line: number }[] = [];
  let address = 0;
  let line = 1;
  let number = 1;
  const emit = (): void => void (own.has(number) && line > 0 && rows.push({ address, line }));
  for (cursor.at = program; cursor.at < end;) {
    const opcode = cursor.uint(1);
    if (opcode >= opcodeBase) {
      address += unitLength * Math.floor((opcode - opcodeBase) / lineRange);
      line += lineBase + ((opcode - opcodeBase) % lineRange);
      emit();
    } else if (opcode === 0) {
      const next = cursor.uleb() + cursor.at;
      const extended = cursor.uint(1);
      if (extended === 1) {
        rows.push({ address: address - 0.5, line: 0 }); // end_sequence, ordered before a sequence that starts there
        address = 0;
        line = 1;
        number = 1;
      } else if (extended === 2) address = cursor.uint(unit.elf.wordSize);
      cursor.at = next;
    } else if (opcode === 1) emit();
    else if (opcode === 2) address += unitLength * cursor.uleb();
    else if (opcode === 3) line += cursor.sleb();
    else if (opcode === 4) number = cursor.uleb();
    else if (opcode === 8) address += unitLength * Math.floor((255 - opcodeBase) / lineRange);
    else if (opcode === 9) address += cursor.uint(2);
    else for (let skipped = 0; skipped < operandCounts[opcode - 1]; skipped++) cursor.uleb();
  }
  return rows.sort((a, b) => a.address - b.address);
}

/** From an address to its line in `file`. */
export function lineTable(unit: Unit, file: string): (address: number) => number | undefined {
  const rows = readRows(unit, file);
  return (address) => {
    let low = 0;
    let high = rows.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (rows[middle].address > address) high = middle;
      else low = middle + 1;
    }
    return rows[low - 1]?.line || undefined;
  };
}
