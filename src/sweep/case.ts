// What the parts of a sweep have in common.
import type { Language } from '../compiler/source.js';
import type { Program } from '../generator/tree.js';

export const PARTS = [
  'orders',
  'operands',
  'uses',
  'addresses',
  'operators',
  'volatiles',
  'folds',
  'pairs',
  'fences',
  'flags',
  'placements',
] as const;
export type Part = (typeof PARTS)[number];

/** One small program of a sweep. */
export interface SweepCase {
  part: Part;
  /** Its value on each axis of that part. */
  point: Readonly<Record<string, string>>;
  /** The cases that a compiler lowers by the same code. Their findings are one flaw if they have one signature. */
  family: string;
  /** What a compiler must have for it, as conditions of the preprocessor. */
  requires: readonly string[];
  /** Writes its objects and the body of `test`. A case whose fault may lie in the front end gives a tree instead. */
  write: ((text: CaseText) => void) | { tree(): Program };
}

type Axes = Record<string, readonly unknown[]>;
type Point<A extends Axes> = { [Name in keyof A]: A[Name][number] };

/** Every combination of one value from each axis. */
export function product<const A extends Axes>(axes: A): Point<A>[] {
  let points: object[] = [{}];
  for (const [name, values] of Object.entries(axes))
    points = points.flatMap((point) => values.map((value) => ({ ...point, [name]: value })));
  return points as Point<A>[];
}

export const keysOf = <T extends object>(table: T): (keyof T & string)[] => Object.keys(table) as (keyof T & string)[];

/** The text of a case as it is being written. Each object is declared when it is first named. */
export class CaseText {
  readonly body: string[] = [];
  private readonly headers = new Set<string>();
  private readonly declarations = new Map<string, string>();

  constructor(
    readonly language: Language,
    private readonly prefix: string,
  ) {}

  include(header: string): void {
    this.headers.add(`#include <${header}>`);
  }

  /** `declaration` gets the name, with the prefix of the batch. */
  declare(stem: string, declaration: (name: string) => string): string {
    const name = this.prefix + stem;
    if (!this.declarations.has(name)) this.declarations.set(name, declaration(name));
    return name;
  }

  object(stem: string, type: string, value?: string): string {
    return this.declare(stem, (name) => `${type} ${name}${value === undefined ? '' : ` = ${value}`};`);
  }

  add(...statements: string[]): void {
    this.body.push(...statements);
  }

  toString(): string {
    const head = `${this.language === 'c' ? '' : 'extern "C" '}void ${this.prefix}test(void) {`;
    const body = this.body.map((line) => `  ${line}`);
    return `${[...this.headers, ...this.declarations.values(), head, ...body, '}'].join('\n')}\n`;
  }
}
