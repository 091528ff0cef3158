// An atomic operation as statements. Where some compiler lacks it, a feature test chooses something that does the same.
import { usualSpelling } from '../atomics.js';
import { constant, element, inner, read, variable } from '../nodes.js';
import type { AtomicOperation, AtomicType, Place, Spelling, Statement } from '../tree.js';
import { OPERATORS } from '../conversions.js';
import { atomicText, updateOperand } from './atomics.js';
import { CONDITIONS, HAS_BUILTIN } from './conditions.js';
import type { ExpressionPrinter } from './expressions.js';
import type { Unit } from './unit.js';

type Atomic = Extract<Statement, { kind: 'atomic' }>;

const either = (test: string, yes: readonly string[], no: readonly string[]): string[] => [
  `#if ${test}`,
  ...yes,
  '#else',
  ...no,
  '#endif',
];

export class AtomicPrinter {
  constructor(
    private readonly unit: Unit,
    private readonly printer: ExpressionPrinter,
  ) {}

  /** The operation as an expression, in the plainest spelling. */
  usual(object: Place, operation: AtomicOperation, order: Atomic['order']): string {
    return atomicText(this.unit, this.printer, object, operation, usualSpelling(object), order, true);
  }

  lines(statement: Atomic): string[] {
    const { object, start } = statement;
    if (!start) return this.operation(statement);
    const operand = { kind: 'address', place: element(start.track, constant(start.index)) } as const;
    return [`${this.usual(object, { name: 'store', operand }, 'relaxed')};`, ...this.operation(statement)];
  }

  private operation(statement: Atomic): string[] {
    const { unit } = this;
    const { object, operation, spelling, result } = statement;
    const { of, style } = object.type as AtomicType;
    const own = this.direct(statement, spelling);
    if (spelling === 'ref') return either('__cpp_lib_atomic_ref', own, this.direct(statement, 'builtin'));
    if (operation.name !== 'update' && operation.name !== 'step') return own;
    if (spelling === 'operator' && unit.spelledOut) return this.asLoop(statement);
    if (operation.name === 'step') return own;
    if (spelling === 'operator' && of.kind === 'pointer') {
      // Clang has no compound assignment to an atomic pointer.
      const toNew = result ? ` ${OPERATORS[operation.update]} ${this.printer.text(operation.operand)};` : ';';
      return either('!defined __clang__', own, [this.direct(statement, 'implicit')[0].replace(/;$/, toNew)]);
    }
    if (spelling === 'operator')
      return result && !unit.cpp ? either(CONDITIONS.readsCompound, own, this.asLoop(statement)) : own;
    if (of.kind === 'float') return either('__cpp_lib_atomic_float', own, this.asLoop(statement));
    if (operation.update !== 'min' && operation.update !== 'max') return own;
    if (unit.cpp && style === 'standard') return either('__cpp_lib_atomic_min_max', own, this.asLoop(statement));
    const name = `__${style === 'standard' ? 'c11_' : ''}atomic_fetch_${operation.update}`;
    unit.types.set('__has_builtin', HAS_BUILTIN);
    const call = this.direct(statement, 'builtin').map((line) => line.replace(/__atomic_fetch_\w+/, name));
    return either(`__has_builtin(${name})`, call, this.asLoop(statement));
  }

  private direct({ object, operation, order, result }: Atomic, spelling: Spelling): string[] {
    const { unit, printer } = this;
    const start = result ? `${printer.place(result)} = ` : operation.name === 'load' ? '(void)' : '';
    return [`${start}${atomicText(unit, printer, object, operation, spelling, order, result !== undefined)};`];
  }

  /** The compare-and-swap loop that defines an update (C11 6.5.16.2). Its operands are evaluated once. */
  private asLoop({ object, operation, spelling, order, result }: Atomic): string[] {
    const { unit, printer } = this;
    if (operation.name !== 'update' && operation.name !== 'step') return [];
    const type = inner(object.type);
    const [was, now] = ['was', 'now'].map((name) => variable({ name, type }));
    const at: Place = { kind: 'pointee', of: variable({ name: 'at', type }), type: object.type };
    const update = operation.name === 'update' ? operation.update : operation.operator === '++' ? 'add' : 'sub';
    const operand = operation.name === 'update' ? operation.operand : constant(1);
    const given =
      spelling === 'operator' ? updateOperand(printer, type, operand) : { text: printer.text(operand), type };
    const value =
      update === 'min' || update === 'max'
        ? `was ${update === 'min' ? '<' : '>'} by ? was : by`
        : `was ${OPERATORS[update]} by`;
    const failure = spelling === 'operator' ? order : 'relaxed';
    const swap = this.usual(at, { name: 'compare', expected: was, operand: read(now), weak: true, failure }, order);
    const returnsNew = operation.name === 'step' ? operation.returnsNew : spelling === 'operator';
    const lines = [
      `__typeof__(${printer.address(object)}) at = ${printer.address(object)};`,
      `${unit.declare(given.type, 'by')} = ${given.text};`,
      `${unit.declare(type, 'was')} = ${this.usual(at, { name: 'load' }, failure)};`,
      `${unit.declare(type, 'now')};`,
      `do now = ${value}; while (!${swap});`,
      ...(result ? [`${printer.place(result)} = ${returnsNew ? 'now' : 'was'};`] : []),
    ];
    return [`{ ${lines.join(' ')} }`];
  }
}
