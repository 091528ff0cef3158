// herd's C dialect: one function for each thread, whose parameters point to the shared locations.
import { binary, constant, type Code, type Expression, type Program } from '../program.js';
import { ExpressionCompiler, isType } from './c-expression.js';
import { unsupported, type Tokens } from './tokens.js';

export function countThreads(body: string): number {
  return body.match(/\bP\d+\s*\(/g)?.length ?? 0;
}

export function compileThreads(tokens: Tokens, { threads, locations }: Program): void {
  threads.forEach((code, thread) => {
    if (tokens.peek() === '#') throw unsupported('the preprocessor');
    tokens.take('void');
    tokens.expect(`P${thread}`);
    tokens.expect('(');
    const names = new Map<string, Expression>();
    while (!tokens.take(')')) {
      while (isType(tokens.peek()) || tokens.peek() === '*') tokens.next();
      if (tokens.take(',') || tokens.peek() === ')') continue;
      const name = tokens.name();
      if (![',', ')'].includes(tokens.peek())) throw unsupported(`the type '${name}'`);
      names.set(name, constant(locations.address(name)));
    }
    const compiler = new StatementCompiler(tokens, code, names);
    compiler.statement();
    code.mark(compiler.exit);
  });
  if (tokens.peek() !== '') throw tokens.error('a thread or the condition');
}

class StatementCompiler {
  readonly exit: string;
  private readonly expressions: ExpressionCompiler;
  private readonly loops: { break: string; continue: string }[] = [];

  constructor(
    private readonly tokens: Tokens,
    private readonly code: Code,
    private readonly names: Map<string, Expression>,
  ) {
    this.exit = code.freshName();
    this.expressions = new ExpressionCompiler(tokens, code, names);
  }

  statement(): void {
    const { tokens } = this;
    const word = tokens.peek();
    if (['for', 'switch', 'goto', 'struct'].includes(word)) throw unsupported(`'${word}'`);
    if (tokens.take('{')) while (!tokens.take('}')) this.statement();
    else if (tokens.take('if')) this.conditional();
    else if (word === 'while' || word === 'do') this.loop(tokens.next() === 'while');
    else {
      if (tokens.take('return')) this.jump(this.exit);
      else if ((word === 'break' || word === 'continue') && this.loops.length > 0) {
        tokens.next();
        this.jump(this.loops[0][word]);
      } else if (isType(word)) this.declaration();
      else if (word !== ';') this.expressions.full();
      tokens.expect(';');
    }
  }

  private declaration(): void {
    const { tokens, code } = this;
    do {
      while (isType(tokens.peek()) || tokens.peek() === '*') tokens.next();
      const name = tokens.name();
      const target = code.register(name);
      if (tokens.peek() === '[') throw unsupported('an array');
      if (tokens.take('=')) code.emit({ op: 'set', target, value: this.expressions.assignment() });
      this.names.set(name, target);
    } while (tokens.take(','));
  }

  private conditional(): void {
    const otherwise = this.code.freshName();
    const end = this.code.freshName();
    this.leaveUnless(otherwise);
    this.statement();
    this.jump(end);
    this.code.mark(otherwise);
    if (this.tokens.take('else')) this.statement();
    this.code.mark(end);
  }

  private loop(testsFirst: boolean): void {
    const { code, tokens } = this;
    const top = code.freshName();
    const labels = { break: code.freshName(), continue: code.freshName() };
    code.mark(top);
    if (testsFirst) this.leaveUnless(labels.break);
    this.loops.unshift(labels);
    this.statement();
    this.loops.shift();
    code.mark(labels.continue);
    if (!testsFirst) {
      tokens.expect('while');
      this.leaveUnless(labels.break);
      tokens.expect(';');
    }
    this.jump(top);
    code.mark(labels.break);
  }

  private leaveUnless(label: string): void {
    this.tokens.expect('(');
    this.code.emit({ op: 'branch', condition: binary(this.expressions.full(), '==', constant(0)), label });
    this.tokens.expect(')');
  }

  private jump(label: string): void {
    this.code.emit({ op: 'branch', condition: constant(1), label });
  }
}
