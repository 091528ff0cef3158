import type { Order } from '../../trace/order.js';
import {
  bitsOf,
  constant,
  holdsAtomic,
  inner,
  isInteger,
  isIrregular,
  isVector,
  member,
  pointee,
  read,
  variable,
} from '../nodes.js';
import type { Expression, Lock, Place, Statement } from '../tree.js';
import { fenceText } from './atomics.js';
import { operand, type ExpressionPrinter } from './expressions.js';
import { conditionText, lockStatements, waitLines } from './locks.js';
import { AtomicPrinter } from './portable.js';
import type { Unit } from './unit.js';

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

type Of<Kind extends Statement['kind']> = Extract<Statement, { kind: Kind }>;

export class StatementPrinter {
  /** The routines that are called through a pointer. */
  readonly indirect = new Set<string>();

  private readonly atomics: AtomicPrinter;
  /** The locks of the critical sections around this point, the innermost last. */
  private readonly held: Lock[] = [];

  constructor(
    private readonly unit: Unit,
    private readonly printer: ExpressionPrinter,
  ) {
    this.atomics = new AtomicPrinter(unit, printer);
  }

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
      case 'atomic':
        return this.atomics.lines(statement);
      case 'retry': {
        const { object, seen, operand: value, weak, order, failure } = statement;
        const swap = this.atomics.usual(
          object,
          { name: 'compare', expected: seen, operand: value, weak, failure },
          order,
        );
        return [`${into(seen)}${this.atomics.usual(object, { name: 'load' }, 'relaxed')};`, `while (!${swap}) {}`];
      }
      case 'fence':
        return [`${fenceText(unit, statement.order, statement.spelling)};`];
      case 'critical': {
        const [take, give] = lockStatements(unit, statement);
        this.held.push(statement.lock);
        const lines = [...this.block(statement.body), give];
        this.held.pop();
        return statement.attempt ? [`if (${take}) {`, ...indent(lines), '}'] : [take, ...lines];
      }
      case 'condition': {
        const mutex = this.held.findLast(({ style }) => style === 'pthread' || style === 'threads');
        return mutex ? [conditionText(unit, mutex, statement.action)] : [];
      }
      case 'wait':
        return waitLines(unit, statement);
      case 'lanes':
        return [this.lanes(statement)];
      case 'lend':
        return ['{', ...indent(this.loan(statement)), '}'];
      case 'publish':
        return ['{', ...indent(this.publication(statement)), '}'];
      case 'consume': {
        const { slot, pointer, order, body } = statement;
        const load = `${unit.declare(inner(slot.type), pointer)} = ${this.atomics.usual(slot, { name: 'load' }, order)};`;
        return ['{', ...indent([load, ...this.governed(`if (${pointer})`, body)]), '}'];
      }
    }
  }

  private governed(head: string, body: readonly Statement[]): string[] {
    const lines = this.block(body);
    if (lines.length === 0) return [`${head} {}`];
    return lines.length === 1 ? [head, ...indent(lines)] : [`${head} {`, ...indent(lines), '}'];
  }

  private assignment({ target, operator, value, once }: Of<'assign'>): string {
    const { printer } = this;
    const cast = (own: Place): string => `*(volatile ${this.unit.declare(own.type, '*')})${printer.address(own)}`;
    const place = once === 'write' ? cast(target) : printer.place(target);
    if (once === 'read' && value.kind === 'read') return `${place} = ${cast(value.place)};`;
    const typed = printer.typed(value);
    // Assigning straight from an object that overlaps the target in part is undefined (C11 6.5.16.1).
    if (!operator)
      return `${place} = ${value.kind === 'read' && isIrregular(target) && isIrregular(value.place) ? `+${operand(typed)}` : typed.text};`;
    const overflows = (operator === '+' || operator === '-') && isInteger(target.type);
    return `${place} ${operator}= ${(overflows ? printer.unsigned(typed, printer.typed(read(target)).type) : typed).text};`;
  }

  private lanes({ to, left, operator, right, bytes }: Of<'lanes'>): string {
    const { unit, printer } = this;
    const lane = inner(to.type);
    const typeName = (loose: boolean): string => unit.vector(lane, (8 * bytes) / bitsOf(lane), loose);
    const [target, a, b] = [to, left, right].map((place) =>
      isVector(place.type) ? printer.place(place) : `*(${typeName(true)} *)${printer.place(place)}`,
    );
    if (operator !== 'blend') return `${target} = ${a} ${operator} ${b};`;
    return `${target} = ${b} ^ ((${a} ^ ${b}) & (${typeName(false)})(${a} > ${b}));`;
  }

  private loan({ slot, pointer, order, before, body }: Of<'lend'>): string[] {
    const type = inner(slot.type);
    const put = (operand: Expression, own: Order): string =>
      `${this.atomics.usual(slot, { name: 'store', operand }, own)};`;
    return [
      `${this.unit.declare(inner(type), 'own')} = {0}, *${pointer} = &own;`,
      ...this.block(before),
      put(read(variable({ name: pointer, type })), order),
      ...this.block(body),
      put(constant(0), 'relaxed'),
    ];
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
    const put = this.atomics.usual(slot, { name: exchange ? 'exchange' : 'store', operand: read(own) }, order);
    const swap = exchange
      ? [`free(${put});`]
      : [
          `${unit.declare(type, 'old')} = ${this.atomics.usual(slot, { name: 'load' }, 'relaxed')};`,
          `${put};`,
          'free(old);',
        ];
    return [
      `${unit.declare(type, pointer)} = ${allocation};`,
      `if (!${pointer}) abort();`,
      ...(calloc ? [] : [clear]),
      ...this.block(body),
      ...swap,
    ];
  }
}
