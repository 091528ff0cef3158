import { Undecided } from '../../support/errors.js';
import type { DebugInfo, Signature, Variable } from '../debug-info.js';
import { lineTable } from '../dwarf/lines.js';
import { MAX_LOCATIONS } from '../dwarf/shapes.js';
import { Unit } from '../dwarf/unit.js';
import type { Image } from '../image.js';
import { Padding } from '../padding.js';
import { arrayOf, placed, slotLike, type Shape, type Slot } from '../shape.js';
import { sourceFileName, type Source } from '../source.js';
import { Layouts } from './layout.js';
import { NAME, splitOutside } from './syntax.js';

const GLOBAL = new RegExp(String.raw`^@(${NAME}) = ((?:[\w()]+ )*?)(?:global|constant) (.*)`, 'gm');
const FUNCTION = new RegExp(String.raw`^define ([^@\n]*)@(${NAME})(\(.*)\n([^]*?)^\}`, 'gm');
const STARTS_TYPE = /^(i\d+|ptr|void|half|bfloat|float|double|\w*fp\d+)\**$|^[%[<{]/;

const unquoted = (name: string): string => name.replace(/^"(.*)"$/, '$1');
const typeIn = (text: string): string => splitOutside(text, ' ').find((word) => STARTS_TYPE.test(word)) ?? 'void';

/** What a module of IR says of its objects and functions, in place of debug information. */
export class IrInfo {
  readonly externals = new Map<string, Shape | undefined>();
  private readonly objects = new Map<string, string>();
  private readonly signatures = new Map<string, () => Signature>();
  private readonly layouts: Layouts;

  /** `text` is as clang prints it. */
  constructor(text: string, wordSize: number) {
    const types = [...text.matchAll(/^(%.*) = type (.*)/gm)].map(([, name, type]): [string, string] => [name, type]);
    this.layouts = new Layouts(new Map(types), wordSize);
    for (const [, name, linkage, rest] of text.matchAll(GLOBAL)) {
      const type = typeIn(splitOutside(rest)[0]);
      this.objects.set(unquoted(name), type);
      if (/^extern/.test(linkage)) this.externals.set(unquoted(name), this.shapeOf(type));
    }
    for (const [, head, name, rest, body] of text.matchAll(FUNCTION))
      this.signatures.set(unquoted(name), () => this.signatureOf(unquoted(name), head, rest, body));
  }

  /** The same by address, with the lines that the module was given. */
  within({ symbols, elf }: Image, source: Source): DebugInfo {
    const variables = new Map<number, Variable>();
    const signatures = new Map<number, Signature>();
    for (const { name, address } of symbols.values()) {
      const type = this.objects.get(name);
      const signature = this.signatures.get(name);
      if (type) variables.set(address, { name, line: 0, namesake: [1, 1], shape: () => this.shapeOf(type) });
      if (signature) signatures.set(address, signature());
    }
    const lines = elf.section('.debug_info') && lineTable(new Unit(elf, 0), sourceFileName(source));
    return {
      variables,
      flags: new Map(),
      fragments: [],
      padding() {
        // A module loads and stores values, and only its copies can move padding.
        const padding = new Padding(elf.bigEndian, elf.wordSize);
        padding.addUnknown(1);
        return padding;
      },
      lineAt: (address) => lines?.(address),
      signatureAt: (address) => signatures.get(address),
      scopeOf: () => undefined,
    };
  }

  private shapeOf(type: string): Shape | undefined {
    if (type === 'void' || type === 'opaque') return undefined;
    const { size, fields, element } = this.layouts.of(type);
    if (element && element.count > MAX_LOCATIONS)
      throw new Undecided(`an object has more than ${MAX_LOCATIONS} elements`);
    const inner = (own: string): Shape => this.shapeOf(own) ?? { size: 0, slots: [] };
    if (element) return arrayOf(inner(element.type), element.count);
    if (fields) return { size, slots: fields.flatMap((field, i) => placed(inner(field.type), field.offset, `.${i}`)) };
    const bits = /^i\d+$/.test(type) ? Number(type.slice(1)) : undefined;
    const kinds: Record<string, Slot['type'] | undefined> = { i1: 'bool', float: 'float', double: 'float' };
    const kind = kinds[type] ?? (bits ? 'integer' : /^ptr|\*$/.test(type) ? 'pointer' : 'opaque');
    const mask = bits && bits < 8 * size ? (1n << BigInt(bits)) - 1n : undefined;
    return { size, slots: [slotLike({ offset: 0, size, path: '', type: kind, mask })] };
  }

  /** A pointer has no type to point to, so it gets that of its accesses, if they agree and nothing else uses it. */
  private pointeeOf(parameter: string, body: string): Shape | undefined {
    const uses = body.split('\n').filter((line) => line.split(/[\s,()]/).includes(parameter));
    const types = uses.map((line) => {
      const [, kind, operands = ''] = /^ +(?:%\S+ = )?(load|store|atomicrmw|cmpxchg) (.*)/.exec(line) ?? [];
      const [first, second = ''] = splitOutside(operands);
      const [pointer, value] = kind === 'load' || kind === 'store' ? [second, first] : [first, second];
      return kind && pointer.split(' ').includes(parameter) ? typeIn(value) : undefined;
    });
    return types[0] !== undefined && types.every((type) => type === types[0]) ? this.shapeOf(types[0]) : undefined;
  }

  /** Only a scalar travels where the tracer looks for it. */
  private scalarOf(type: string): Shape | undefined {
    const shape = /^[%[<{].*[^*]$/.test(type) ? undefined : this.shapeOf(type);
    return shape?.slots[0].type === 'opaque' ? { ...shape, slots: [{ ...shape.slots[0], type: 'float' }] } : shape;
  }

  private signatureOf(name: string, head: string, rest: string, body: string): Signature {
    const list = splitOutside(splitOutside(rest, ' ')[0].slice(1, -1)).filter((text) => text !== '...');
    const parameters = list.flatMap((text): Signature['parameters'] => {
      const words = splitOutside(text, ' ');
      // An aggregate travels as its scalars, and a vector in a register that is zero.
      if (/^[%[{].*[^*]$/.test(words[0]))
        return (this.shapeOf(words[0])?.slots ?? []).map((slot, i) => ({
          name: `${unquoted(words[words.length - 1].slice(1))}.${i}`,
          shape: { size: slot.size, slots: [slotLike(slot, 0, '')] },
          isSigned: false,
        }));
      if (words[0][0] === '<') return [];
      const own = words[words.length - 1];
      // From 256 on, x86 has address spaces that are relative to a segment, or whose pointers are narrower.
      const isForeign = Number(/^addrspace\((\d+)\)/.exec(words[1] ?? '')?.[1]) >= 256;
      const shape = isForeign ? undefined : this.scalarOf(words[0]);
      const byValue = /^byval\((.*)\)$/.exec(words.find((word) => word.startsWith('byval')) ?? '')?.[1];
      const marks = { restrict: words.includes('noalias'), callable: body.includes(` ${own}(`) };
      const slots = shape?.slots.map((slot) => ({ ...slot, ...marks, pointee: () => this.pointeeOf(own, body) }));
      return [
        {
          name: unquoted(own.slice(1)),
          record: byValue === undefined ? undefined : this.shapeOf(byValue),
          shape: shape && slots && !byValue ? { ...shape, slots } : undefined,
          isSigned: words.includes('signext'),
          isWritable: words.includes('writable'),
        },
      ];
    });
    const type = typeIn(head);
    const opaque: Shape = { size: 0, slots: [{ offset: 0, size: 0, path: '', type: 'float' }] };
    const result = type === 'void' ? undefined : (this.scalarOf(type) ?? opaque);
    return { name, line: 0, parameters, result, returnsRecord: false };
  }
}
