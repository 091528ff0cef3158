import { ORDERS, type Order } from '../../trace/order.js';
import { binary, constant, type Code, type Expression, type Operator, type Register } from '../program.js';
import { compileCall } from './c-atomics.js';
import { isName, parseNumber, unsupported, type Tokens } from './tokens.js';

/** From the loosest to the tightest. */
const LEVELS: readonly (readonly Operator[])[] = [
  ['|'],
  ['^'],
  ['&'],
  ['==', '!='],
  ['<', '<=', '>', '>='],
  ['+', '-'],
  ['*'],
];
const ZERO = constant(0);

export const isType = (token: string): boolean =>
  /^(void|volatile|const|_Atomic|signed|long|int|_?[bB]ool|atomic_(int|long|bool)|int(32|64|ptr)_t)$/.test(token);

export type Argument = { order: Order } | { value: Expression } | { addressOf: Register };
/** `*address`, not yet read. */
type Operand = Expression | { kind: 'object'; address: Expression };

/** Emits an expression's accesses and gives its value. As in herd, `*p` is a plain access whatever the type of `p`. */
export class ExpressionCompiler {
  constructor(
    private readonly tokens: Tokens,
    private readonly code: Code,
    private readonly names: ReadonlyMap<string, Expression>,
  ) {}

  full(): Expression {
    let value = this.assignment();
    while (this.tokens.take(',')) value = this.assignment();
    return value;
  }

  assignment(): Expression {
    const left = this.conditional();
    if (this.tokens.take('=')) return this.assign(left, this.assignment());
    if (!['+=', '-='].includes(this.tokens.peek())) return this.read(left);
    const operator = this.tokens.next() === '+=' ? '+' : '-';
    return this.assign(left, binary(this.read(left), operator, this.assignment()));
  }

  private assign(left: Operand, value: Expression): Expression {
    const kept = this.keep(value);
    if (left.kind === 'object') this.code.emit({ op: 'store', address: left.address, value: kept });
    else if (left.kind === 'register') this.code.emit({ op: 'set', target: left, value: kept });
    else throw unsupported('an assignment to something other than a local variable or *pointer');
    return kept;
  }

  private conditional(): Operand {
    const truth = (operand: Operand): Expression => binary(this.read(operand), '!=', ZERO);
    const conjunction = (): Operand => {
      let left = this.operation(0);
      while (this.tokens.take('&&'))
        left = this.select(
          left,
          () => truth(this.operation(0)),
          () => ZERO,
        );
      return left;
    };
    let condition = conjunction();
    while (this.tokens.take('||'))
      condition = this.select(
        condition,
        () => constant(1),
        () => truth(conjunction()),
      );
    if (!this.tokens.take('?')) return condition;
    const otherwise = (): Expression => {
      this.tokens.expect(':');
      return this.read(this.conditional());
    };
    return this.select(condition, () => this.full(), otherwise);
  }

  private select(condition: Operand, then: () => Expression, otherwise: () => Expression): Expression {
    const { code } = this;
    const target = code.temporary();
    const second = code.freshName();
    const end = code.freshName();
    code.emit({ op: 'branch', condition: binary(this.read(condition), '==', ZERO), label: second });
    code.emit({ op: 'set', target, value: then() }, { op: 'branch', condition: constant(1), label: end });
    code.mark(second);
    code.emit({ op: 'set', target, value: otherwise() });
    code.mark(end);
    return target;
  }

  private operation(level: number): Operand {
    if (level === LEVELS.length) return this.unary();
    const start = this.code.instructions.length;
    let left = this.operation(level + 1);
    for (let operator; (operator = LEVELS[level].find((each) => this.tokens.take(each)));) {
      const first = this.read(left);
      const middle = this.code.instructions.length;
      left = binary(first, operator, this.read(this.operation(level + 1)));
      this.code.unsequence(start, middle);
    }
    if (['/', '%', '<<', '>>', '->', '['].includes(this.tokens.peek()))
      throw unsupported(`the operator '${this.tokens.peek()}'`);
    return left;
  }

  private unary(): Operand {
    const { tokens } = this;
    if (tokens.take('*')) return { kind: 'object', address: this.read(this.unary()) };
    if (tokens.take('!')) return binary(this.read(this.unary()), '==', ZERO);
    if (tokens.take('-')) return binary(ZERO, '-', this.read(this.unary()));
    if (tokens.take('~')) return binary(this.read(this.unary()), '^', constant(-1));
    if (['&', '++', '--'].includes(tokens.peek())) throw unsupported(`the prefix operator '${tokens.peek()}'`);
    if (tokens.peek() === '(' && isType(tokens.peek(1))) {
      while (!tokens.take(')')) tokens.next();
      return this.unary();
    }
    const operand = this.primary();
    if (!['++', '--'].includes(tokens.peek())) return operand;
    const old = this.keep(this.read(operand));
    this.assign(operand, binary(old, tokens.next() === '++' ? '+' : '-', constant(1)));
    return old;
  }

  private primary(): Operand {
    const { tokens } = this;
    if (tokens.take('(')) {
      const isObject = tokens.peek() === '*' && tokens.peek(2) === ')';
      const inner = isObject ? this.unary() : this.full();
      tokens.expect(')');
      return inner;
    }
    const token = tokens.peek();
    const number = token === 'true' || token === 'false' ? Number(token === 'true') : parseNumber(token);
    if (number === undefined && !isName(token)) throw tokens.error('an expression');
    tokens.next();
    if (number !== undefined) return constant(number);
    if (tokens.take('(')) return compileCall(token, this.arguments(), this.code);
    const known = this.names.get(token);
    // herd lets a thread assign a register that it has not declared.
    if (known || tokens.peek() === '=' || this.code.registers.has(token)) return known ?? this.code.register(token);
    throw unsupported(`the name '${token}'`);
  }

  private arguments(): Argument[] {
    const { tokens, code } = this;
    const list: Argument[] = [];
    const start = code.instructions.length;
    while (!tokens.take(')')) {
      if (list.length > 0) tokens.expect(',');
      const middle = code.instructions.length;
      const order = ORDERS.find((each) => tokens.take(`memory_order_${each}`));
      if (order === 'consume') throw unsupported('memory_order_consume');
      if (order) list.push({ order });
      else list.push(tokens.take('&') ? { addressOf: code.register(tokens.name()) } : { value: this.assignment() });
      code.unsequence(start, middle);
    }
    return list;
  }

  private read(operand: Operand): Expression {
    if (operand.kind !== 'object') return operand;
    const target = this.code.temporary();
    this.code.emit({ op: 'load', target, address: operand.address });
    return target;
  }

  /** The value as it is now, whatever is assigned later. */
  private keep(value: Expression): Expression {
    if (value.kind === 'constant') return value;
    const target = this.code.temporary();
    this.code.emit({ op: 'set', target, value });
    return target;
  }
}
