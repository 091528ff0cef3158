import { tokenise, type Token } from './tokens.js';

/** A place in the source text where a fence can go without changing what the program means. */
export type Site = { line: number } & (
  | {
      form: 'statement';
      at: number;
      /** The statement without braces that this is the start or the end of. */ body?: readonly [number, number];
    }
  /** Before a condition, each time that it is tested. */
  | { form: 'condition'; at: number }
  /** After the value of an expression has been read, before it is used. */
  | { form: 'value'; at: number; end: number }
);

export interface Scan {
  sites: Site[];
  /** By label: the first and last line of its statement. */
  labels: Map<string, [number, number][]>;
}

const AFTER_PARAMETERS = ['const', 'noexcept', 'override', 'final', 'mutable'];

/** A recursive descent over statements, which skips every expression and declaration whole. */
class Scanner {
  readonly scan: Scan = { sites: [], labels: new Map() };

  constructor(private readonly tokens: readonly Token[]) {}

  /** Outside functions: enters namespaces and classes, and scans each function body. */
  declarations(from: number, to: number): void {
    for (let at = from, start = from; at < to; at++) {
      if (this.word(at) === ';') start = at + 1;
      if (this.word(at) !== '{') continue;
      const head = this.tokens.slice(start, at).map(({ text }) => text);
      const isBody =
        this.opensBody(at) &&
        !(
          this.word(this.tokens[at - 1].partner - 1) === '__attribute__' &&
          /^(typedef|struct|union|enum)$/.test(head[0])
        );
      if (!isBody) this.declarations(at + 1, this.tokens[at].partner);
      else if (!head.includes('constexpr')) this.block(at);
      start = (at = Math.max(at, this.tokens[at].partner)) + 1;
    }
  }

  private word(at: number): string {
    return this.tokens[at]?.text ?? '';
  }

  private opensBody(brace: number): boolean {
    return this.word(brace - 1) === ')' || AFTER_PARAMETERS.includes(this.word(brace - 1));
  }

  private before(at: number, body?: readonly [number, number]): void {
    this.scan.sites.push({ form: 'statement', at: this.tokens[at].start, line: this.tokens[at].line, body });
  }

  private block(brace: number): number {
    const close = this.tokens[brace].partner;
    for (let at = brace + 1; at < close; at = this.statement(at)) this.before(at);
    this.before(close);
    return close + 1;
  }

  /** The body of a branch or a loop. A fence in one without braces brings them along. */
  private governed(at: number): number {
    if (this.word(at) === '{') return this.block(at);
    const next = this.statement(at);
    const last = this.tokens[Math.min(next, this.tokens.length) - 1];
    const body = [this.tokens[at]?.start ?? last.end, last.end] as const;
    if (this.word(at) !== 'if' || this.word(at - 1) !== 'else')
      this.scan.sites.push(...body.map((place): Site => ({ form: 'statement', at: place, line: last.line, body })));
    return next;
  }

  private condition(at: number): void {
    const declares =
      /^[A-Za-z_]/.test(this.word(at)) &&
      /^[A-Za-z_*&]/.test(this.word(at + 1)) &&
      [this.word(at + 2), this.word(at + 3)].includes('=');
    if (!declares && !';)'.includes(this.word(at)))
      this.scan.sites.push({ form: 'condition', at: this.tokens[at].start, line: this.tokens[at].line });
  }

  /** Returns the index after the statement. */
  private statement(at: number): number {
    const word = this.word(at);
    const afterHead = (this.tokens[at + 1]?.partner ?? at) + 1;
    if (word === '{') return this.block(at);
    if (word === 'do') {
      const test = this.governed(at + 1);
      this.condition(test + 2);
      return this.skip(test);
    }
    if (['if', 'while', 'for', 'switch'].includes(word) && this.word(at + 1) === '(') {
      if (word === 'while') this.condition(at + 2);
      if (word === 'for')
        for (let i = at + 2; i < afterHead; i = Math.max(i, this.tokens[i].partner) + 1)
          if (this.word(i) === ';') this.condition(i + 1);
      const next = this.governed(afterHead);
      return word === 'if' && this.word(next) === 'else' ? this.governed(next + 1) : next;
    }
    if (word === 'case' || (/^\w+$/.test(word) && this.word(at + 1) === ':')) return this.labelled(at);
    // A macro that heads a block, `try`, or `catch`.
    const brace = this.word(at + 1) === '(' ? afterHead : word === 'try' ? at + 1 : -1;
    if (/^\w+$/.test(word) && this.word(brace) === '{') {
      const next = this.block(brace);
      return this.word(next) === 'catch' || this.word(next) === 'else'
        ? this.statement(next + Number(this.word(next) === 'else'))
        : next;
    }
    return this.skip(at);
  }

  private labelled(at: number): number {
    let colon = at;
    while (colon < this.tokens.length && this.word(colon) !== ':') colon++;
    if (this.word(colon + 1) === '}') return colon + 1;
    if ([';', '{', '}', ':'].includes(this.word(at - 1))) this.before(colon + 1);
    const next = this.statement(colon + 1);
    const lines: [number, number] = [this.tokens[colon + 1].line, this.tokens[next - 1].line];
    this.scan.labels.set(this.word(at), [...(this.scan.labels.get(this.word(at)) ?? []), lines]);
    return next;
  }

  /** Up to the semicolon, or to the brace that closes the block. */
  private skip(from: number): number {
    let at = from;
    for (; at < this.tokens.length && this.word(at) !== ';' && (this.word(at) !== '}' || at === from); at++)
      at = Math.max(at, this.tokens[at].partner);
    return this.word(at) === ';' ? at + 1 : at;
  }
}

export function scanSource(text: string): Scan {
  const tokens = tokenise(text);
  const scanner = new Scanner(tokens);
  scanner.declarations(0, tokens.length);
  return scanner.scan;
}

/** The site after the postfix expression that is read at a position, unless it is also assigned there. */
export function valueSite(text: string, tokens: readonly Token[], line: number, column: number): Site | undefined {
  const onLine = tokens.findIndex((token) => token.line === line);
  const offset = text.lastIndexOf('\n', tokens[onLine]?.start) + column;
  let first = tokens.findIndex((token, i) => i >= onLine && token.start <= offset && offset < token.end);
  if (onLine < 0 || first < 0) return undefined;
  const word = (at: number): string => tokens[at]?.text ?? '';
  let last = first;
  while (word(last) === '*') last++;
  last = Math.max(last, tokens[last].partner);
  for (;;) {
    if (word(last + 1) === '[' || word(last + 1) === '(') last = tokens[last + 1].partner;
    else if (['.', '->', '::'].includes(word(last + 1))) last += 2;
    else break;
  }
  while (['.', '->', '::'].includes(word(first - 1))) {
    first -= 2;
    while (word(first) === ']' || word(first) === ')')
      first =
        tokens[first].partner -
        Number(/^[\w\])]/.test(word(tokens[first].partner - 1)) && word(tokens[first].partner - 1) !== 'return');
  }
  const assigned =
    /^(\+\+|--|(<<|>>|[-+*/%&|^])?=)$/.test(word(last + 1)) ||
    ['++', '--'].includes(word(first - 1)) ||
    !/^[\w*(]/.test(word(first));
  return assigned ? undefined : { form: 'value', at: tokens[first].start, end: tokens[last].end, line };
}
