import { Undecided, UserError } from '../../support/errors.js';

const TOKEN = /\s+|(0x[\da-f]+|\d+|%?[a-z_][\w.]*|\/\\|\\\/|=>|[=!<>+-]=|&&|\|\||\+\+|--|<<|>>|->|\S)/gi;

/** Something that herd may well understand, but that has no meaning here. */
export function unsupported(what: string): Undecided {
  return new Undecided(`${what} is not supported`);
}

export function parseNumber(text: string): number | undefined {
  const digits = /^(-?)(0x[\da-f]+|\d+)$/i.exec(text);
  if (!digits) return undefined;
  const value = digits[1] ? 0 - Number(digits[2]) : Number(digits[2]);
  if (value !== (value | 0)) throw unsupported(`the number ${text}, which does not fit in a signed 32-bit integer,`);
  return value;
}

export const isName = (token: string): boolean => /^[a-z_]\w*$/i.test(token);

export class Tokens {
  private readonly tokens: string[] = [];
  private readonly offsets: number[] = [];
  private position = 0;

  /** The tokens of `text` from `start` to `end`. */
  constructor(
    private readonly text: string,
    start: number,
    end: number = text.length,
  ) {
    for (const match of text.slice(start, end).matchAll(TOKEN)) {
      if (match[1] === undefined) continue;
      this.tokens.push(match[1]);
      this.offsets.push(start + match.index);
    }
    this.offsets.push(end);
  }

  /** The empty string at the end. */
  peek(ahead: number = 0): string {
    return this.tokens[this.position + ahead] ?? '';
  }

  next(): string {
    if (this.peek() === '') throw this.error('more');
    return this.tokens[this.position++];
  }

  take(token: string): boolean {
    if (this.peek() !== token) return false;
    this.position++;
    return true;
  }

  expect(token: string): void {
    if (!this.take(token)) throw this.error(`'${token}'`);
  }

  name(): string {
    if (!isName(this.peek())) throw this.error('a name');
    return this.next();
  }

  error(expected: string): UserError {
    const line = this.text.slice(0, this.offsets[this.position]).split('\n').length;
    return new UserError(`line ${line}: expected ${expected}, found ${this.peek() ? `'${this.peek()}'` : 'nothing'}`);
  }
}
