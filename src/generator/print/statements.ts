import { usualSpelling } from '../atomics.js';
import { holdsAtomic, inner, isInteger, isIrregular, member, pointee, read, variable } from '../nodes.js';
import type { AtomicOperation, Place, Statement } from '../tree.js';
import type { Order } from '../../trace/order.js';
import { atomicText, fenceText } from './atomics.js';
import { operand, type ExpressionPrinter } from './expressions.js';
import { lockStatements } from './locks.js';
import type { Unit } from './unit.js';

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

type Of<Kind extends Statement['kind']> = Extract<Statement, { kind: Kind }>;

export class StatementPrinter {
  /** The routines that are called through a pointer. */
  readonly indirect = new Set<string>();

  constructor(
    private readonly unit: Unit,
    private readonly printer: ExpressionPrinter,
  ) {}

  block(statements: readonly Statement[]): string[] {
    return statements.flatMap((statement) => this.statement(statement));
  }

  private statement(statement: Statement): string[] {
    const { unit, printer } = this;
    const into = (result: Place | undefined): string => (result ? `${printer.place(result)} = ` : '');
    switch (statement.kind) {
      case 'assign':
        return [this.assignment(statement)];
      case 'copy': {
        const { to, from, library } = statement;
        if (from && !library) return [`${printer.place(to)} = ${printer.place(from)};`];
        const size = `sizeof ${printer.place(to)}`;
        return [
          unit.using(
            'string.h',
            from
              ? `memcpy(${printer.address(to)}, ${printer.address(from)}, ${size});`
              : `memset(${printer.address(to)}, 0, ${size});`,
          ),
        ];
      }
      case 'if': {
        const head = `if (${printer.text(statement.condition)})`;
        if (statement.otherwise.length === 0) return this.governed(head, statement.body);
        return [
          `${head} {`,
          ...indent(this.block(statement.body)),
          '} else {',
          ...indent(this.block(statement.otherwise)),
          '}',
        ];
      }
      case 'switch': {
        const cases = statement.cases.flatMap((body, i) => [`case ${i}:`, ...indent([...this.block(body), 'break;'])]);
        return [`switch (${printer.below(statement.value, statement.cases.length + 1)}) {`, ...cases, '}'];
      }
      case 'for': {
        const { counter, limit, bound } = statement;
        const end = bound ? printer.below(bound, limit + 1) : limit;
        printer.counters.set(counter, limit);
        const lines = this.governed(`for (unsigned ${counter} = 0; ${counter} < ${end}; ${counter}++)`, statement.body);
        printer.counters.delete(counter);
        return lines;
      }
      case 'break':
        return ['break;'];
      case 'return':
        return [statement.value ? `return ${printer.text(statement.value)};` : 'return;'];
      case 'call': {
        if (statement.indirect) this.indirect.add(statement.callee);
        const given = statement.arguments.map((argument) => printer.text(argument)).join(', ');
        return [
          `${into(statement.result)}${unit.prefix}${statement.callee}${statement.indirect ? '_ptr' : ''}(${given});`,
        ];
      }
      case 'atomic': {
        const { object, operation, spelling, order, result } = statement;
        const discard = !result && operation.name === 'load' ? '(void)' : '';
        return [
          `${into(result)}${discard}${atomicText(unit, printer, object, operation, spelling, order, result !== undefined)};`,
        ];
      }
      case 'retry': {
        const { object, seen, operand: value, weak, order, failure } = statement;
        const swap = this.atomic(object, { name: 'compare', expected: seen, operand: value, weak, failure }, order);
        return [`${into(seen)}${this.atomic(object, { name: 'load' }, 'relaxed')};`, `while (!${swap}) {}`];
      }
      case 'fence':
        return [`${fenceText(unit, statement.order, statement.spelling)};`];
      case 'critical': {
        const [take, give] = lockStatements(unit, statement.lock, statement.detour);
        return [take, ...this.block(statement.body), give];
      }
      case 'publish':
        return ['{', ...indent(this.publication(statement)), '}'];
      case 'consume': {
        const { slot, pointer, order, body } = statement;
        const load = `${unit.declare(inner(slot.type), pointer)} = ${this.atomic(slot, { name: 'load' }, order)};`;
        return ['{', ...indent([load, ...this.governed(`if (${pointer})`, body)]), '}'];
      }
    }
  }

  private atomic(object: Place, operation: AtomicOperation, order: Order): string {
    return atomicText(this.unit, this.printer, object, operation, usualSpelling(object), order, true);
  }

  private governed(head: string, body: readonly Statement[]): string[] {
    const lines = this.block(body);
    if (lines.length === 0) return [`${head} {}`];
    return lines.length === 1 ? [head, ...indent(lines)] : [`${head} {`, ...indent(lines), '}'];
  }

  private assignment({ target, operator, value }: Of<'assign'>): string {
    const { printer } = this;
    const place = printer.place(target);
    const typed = printer.typed(value);
    // Assigning straight from an object that overlaps the target in part is undefined (C11 6.5.16.1).
    if (!operator)
      return `${place} = ${value.kind === 'read' && isIrregular(target) && isIrregular(value.place) ? `+${operand(typed)}` : typed.text};`;
    const overflows = (operator === '+' || operator === '-') && isInteger(target.type);
    return `${place} ${operator}= ${(overflows ? printer.unsigned(typed, printer.typed(read(target)).type) : typed).text};`;
  }

  private publication({ slot, pointer, order, exchange, calloc, body }: Of<'publish'>): string[] {
    const { unit, printer } = this;
    const type = inner(slot.type);
    const own = variable({ name: pointer, type });
    const record = inner(type);
    const cast = unit.cpp ? `(${unit.declare(type, '')})` : '';
    const allocation = unit.using('stdlib.h', `${cast}${calloc ? 'calloc(1, ' : 'malloc('}sizeof *${pointer})`);
    const members = record.kind === 'record' ? record.members : [];
    const simple =
      members.length <= 3 && members.every((one) => isInteger(one.type) && !one.width) && !holdsAtomic(record);
    const clear = simple
      ? `${members.map((one) => `${printer.place(member(pointee(own), one))} = `).join('')}0;`
      : unit.using('string.h', `memset(${unit.cpp ? '(void *)' : ''}${pointer}, 0, sizeof *${pointer});`);
    const put = this.atomic(slot, { name: exchange ? 'exchange' : 'store', operand: read(own) }, order);
    const swap = exchange
      ? [`free(${put});`]
      : [`${unit.declare(type, 'old')} = ${this.atomic(slot, { name: 'load' }, 'relaxed')};`, `${put};`, 'free(old);'];
    return [
      `${unit.declare(type, pointer)} = ${allocation};`,
      `if (!${pointer}) abort();`,
      ...(calloc ? [] : [clear]),
      ...this.block(body),
      ...swap,
    ];
  }
}
