import { splitOutside } from './syntax.js';

export interface TypeLayout {
  size: number;
  align: number;
  /** For a structure. */
  fields?: { offset: number; type: string }[];
  /** For an array or a vector. */
  element?: { type: string; count: number };
}

const FLOATS: Record<string, number> = {
  half: 2,
  bfloat: 2,
  float: 4,
  double: 8,
  x86_fp80: 16,
  fp128: 16,
  ppc_fp128: 16,
};
const roundUp = (size: number, align: number): number => Math.ceil(size / align) * align;

/** Sizes and offsets under natural alignment, which all five targets use. */
export class Layouts {
  private readonly known = new Map<string, TypeLayout>();

  constructor(
    private readonly named: ReadonlyMap<string, string>,
    private readonly pointerSize: number,
  ) {}

  of(type: string): TypeLayout {
    if (!this.known.has(type)) this.known.set(type, this.compute(type));
    return this.known.get(type) as TypeLayout;
  }

  private compute(type: string): TypeLayout {
    const scalar = (size: number): TypeLayout => ({ size, align: size });
    if (type.endsWith('*') || type.startsWith('ptr')) return scalar(this.pointerSize);
    if (type[0] === '%') return this.of(this.named.get(type) ?? '{}');
    const [, count, element] = /^[[<](\d+) x (.*)[\]>]$/.exec(type) ?? [];
    if (count)
      return {
        size: Number(count) * this.of(element).size,
        align: this.of(element).align,
        element: { type: element, count: Number(count) },
      };
    const [, packed, members] = /^(<?)\{(.*)\}>?$/.exec(type) ?? [];
    if (members === undefined)
      return scalar(FLOATS[type] ?? 2 ** Math.ceil(Math.log2(Math.max(8, Number(type.slice(1)) || 8) / 8)));
    let size = 0;
    let align = 1;
    const fields = splitOutside(members).map((member) => {
      const own = packed ? 1 : this.of(member).align;
      const offset = roundUp(size, own);
      [size, align] = [offset + this.of(member).size, Math.max(align, own)];
      return { offset, type: member };
    });
    return { size: roundUp(size, align), align, fields };
  }
}
