// The parts of a litmus test that speak of states: the initial one, and the conditions on the final one.
import { UserError } from '../../support/errors.js';
import {
  constant,
  extended,
  type Extension,
  type Program,
  type Proposition,
  type Test,
  type Variable,
} from '../program.js';
import { isName, parseNumber, unsupported, type Tokens } from './tokens.js';

const TYPE = /^(volatile|const|_Atomic|unsigned|signed|long|short|char|int|bool|atomic_\w+|u?int\w+_t|size_t|\*)$/;

/** Undefined for a type of 64 bits. */
function extensionOf(type: readonly string[]): Extension | undefined {
  if (type.some((word) => /^(\*|long|size_t|u?int(64|ptr)_t)$/.test(word))) return undefined;
  return type.some((word) => word.startsWith('u')) ? 'zero' : 'sign';
}

export class StateReader {
  private readonly observed = new Map<string, Variable>();

  constructor(
    private readonly program: Program,
    /** The one name of a register that has several. */
    private readonly canonical: (register: string) => string,
    /** What shows of a variable whose type is not declared. */
    private readonly usualType?: Extension,
    /** The same by name, for those whose type is. */
    private readonly types = new Map<string, Extension | undefined>(),
  ) {}

  /** Must come before the code. */
  initial(tokens: Tokens): void {
    const { threads, locations } = this.program;
    while (tokens.peek() !== '') {
      if (tokens.take(';')) continue;
      const type: string[] = [];
      while (TYPE.test(tokens.peek())) type.push(tokens.next());
      // A symbolic register belongs to whichever threads use it.
      const symbolic = tokens.peek().startsWith('%') ? tokens.next() : undefined;
      const variables = symbolic
        ? threads.map((_, thread) => this.register(thread, symbolic))
        : [this.variable(tokens)];
      if (tokens.peek() === '[') throw unsupported('an array');
      for (const { name } of type.length > 0 && this.program.isWide ? variables : [])
        this.types.set(name, extensionOf(type));
      const value = tokens.take('=') ? this.value(tokens) : 0;
      for (const variable of variables)
        if ('location' in variable) locations.initial[variable.location] = value;
        else threads[variable.thread].emit({ op: 'set', target: variable.register, value: constant(value) });
    }
  }

  final(tokens: Tokens): Pick<Test, 'observed' | 'quantifier' | 'condition' | 'filter'> {
    if (tokens.take('locations')) {
      tokens.expect('[');
      while (!tokens.take(']')) if (!tokens.take(';') && !tokens.take('*')) this.observe(this.variable(tokens));
      tokens.take(';');
    }
    const filter = tokens.take('filter')
      ? new StateReader(this.program, this.canonical, this.usualType, this.types).implication(tokens)
      : undefined;
    const word = tokens.peek() === '' ? undefined : (tokens.take('~') ? '~' : '') + tokens.next();
    const quantifier = word === 'final' ? 'exists' : (word ?? 'forall');
    if (quantifier !== 'exists' && quantifier !== '~exists' && quantifier !== 'forall')
      throw unsupported(`the condition '${word}'`);
    const condition: Proposition = word ? this.implication(tokens) : { kind: 'and', operands: [] };
    tokens.take(';');
    // What follows these is for other tools.
    if (!['', 'with', '<<'].includes(tokens.peek())) throw tokens.error('the end of the condition');
    const place = (variable: Variable): number => ('thread' in variable ? variable.thread : Infinity);
    const observed = [...this.observed.values()].sort(
      (a, b) =>
        place(a) - place(b) ||
        a.name.length * Number('thread' in a) - b.name.length * Number('thread' in b) ||
        (a.name < b.name ? -1 : 1),
    );
    return { observed, quantifier, condition, filter };
  }

  private implication(tokens: Tokens): Proposition {
    const left = this.chain(tokens, 'or', '\\/', () => this.chain(tokens, 'and', '/\\', () => this.atom(tokens)));
    if (!tokens.take('=>')) return left;
    return { kind: 'or', operands: [{ kind: 'not', operand: left }, this.implication(tokens)] };
  }

  private chain(tokens: Tokens, kind: 'and' | 'or', sign: string, operand: () => Proposition): Proposition {
    const operands = [operand()];
    while (tokens.take(sign)) operands.push(operand());
    return operands.length === 1 ? operands[0] : { kind, operands };
  }

  private atom(tokens: Tokens): Proposition {
    if (tokens.take('not') || tokens.take('~')) return { kind: 'not', operand: this.atom(tokens) };
    if (tokens.take('true')) return { kind: 'and', operands: [] };
    if (tokens.take('false')) return { kind: 'or', operands: [] };
    if (tokens.take('(')) {
      const inner = this.implication(tokens);
      tokens.expect(')');
      return inner;
    }
    const variable = this.observe(this.variable(tokens));
    if (tokens.peek() === '(' || tokens.peek() === '[')
      throw unsupported(`'${variable.name}${tokens.peek()}' in a condition`);
    const differs = tokens.take('!=');
    if (!differs && !tokens.take('==')) tokens.expect('=');
    const equals: Proposition = { kind: 'equals', variable, value: extended(this.value(tokens), variable.extension) };
    return differs ? { kind: 'not', operand: equals } : equals;
  }

  private observe(untyped: Variable): Variable {
    const { name } = untyped;
    const variable = { ...untyped, extension: this.types.has(name) ? this.types.get(name) : this.usualType };
    this.observed.set(name, variable);
    return variable;
  }

  private variable(tokens: Tokens): Variable {
    if (tokens.peek(1) === ':') {
      if (!/^P?\d+$/.test(tokens.peek())) throw tokens.error('a thread');
      const thread = Number(tokens.next().replace('P', ''));
      tokens.next();
      return this.register(thread, tokens.next());
    }
    const bracketed = tokens.take('[');
    const name = tokens.name();
    if (tokens.peek() === '(') throw unsupported(`'${name}(…)'`);
    if (bracketed) tokens.expect(']');
    return { name: `[${name}]`, location: this.program.locations.index(name) };
  }

  private register(thread: number, written: string): Variable {
    const code = this.program.threads.at(thread);
    if (!code) throw new UserError(`there is no thread P${thread}`);
    const name = written.startsWith('%') ? written : this.canonical(written);
    return { name: `${thread}:${name}`, thread, register: code.register(name) };
  }

  private value(tokens: Tokens): number {
    tokens.take('&');
    const text = (tokens.take('-') ? '-' : '') + tokens.next();
    const number = text === 'true' || text === 'false' ? Number(text === 'true') : parseNumber(text);
    if (number !== undefined) return number;
    if (!isName(text) || ['(', ':'].includes(tokens.peek())) throw unsupported(`the value '${text}${tokens.peek()}…'`);
    return this.program.locations.address(text);
  }
}
