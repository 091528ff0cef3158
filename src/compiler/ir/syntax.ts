/* Just enough of LLVM's textual IR, with typed pointers or opaque ones. */

export const NAME = String.raw`(?:"[^"]*"|[\w.$-]+)`;

export type Operand =
  | { kind: 'local' | 'global'; name: string }
  | { kind: 'integer'; value: number }
  | { kind: 'element'; type: string; base: Operand; indices: Operand[] }
  /** Null, undefined, or a constant that holds no address. */
  | { kind: 'nothing' };

/** Splits at each `separator` that is outside all brackets and quotes. */
export function splitOutside(text: string, separator: string = ','): string[] {
  const parts: string[] = [];
  let depth = 0;
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = text.indexOf('"', at + 1) >>> 0;
    else if ('([{<'.includes(character)) depth++;
    else if (')]}>'.includes(character)) depth--;
    else if (character === separator && depth === 0) {
      parts.push(text.slice(start, at).trim());
      start = at + 1;
    }
  }
  return [...parts, text.slice(start).trim()].filter((part) => part !== '');
}

const CONSTANT_EXPRESSION =
  /\b(getelementptr|bitcast|inttoptr|ptrtoint|addrspacecast)\b(?: (?:inbounds|nuw|nusw|inrange\([^)]*\)))* \((.*)\)$/;
const FLAGS = /^((inbounds|nuw|nusw|inrange(\([^)]*\))?) )*/;

export function parseElement(text: string): Operand {
  const [type, base, ...indices] = splitOutside(text.replace(FLAGS, '')).filter((part) => !part.startsWith('!'));
  return { kind: 'element', type, base: parseOperand(base), indices: indices.map(parseOperand) };
}

/** The value in `type attributes value`. */
export function parseOperand(text: string): Operand {
  const expression = text.endsWith(')') ? CONSTANT_EXPRESSION.exec(text) : null;
  if (expression)
    return expression[1] === 'getelementptr'
      ? parseElement(expression[2])
      : parseOperand(expression[2].slice(0, expression[2].lastIndexOf(' to ')));
  const word = text.endsWith('"')
    ? text.slice(text.lastIndexOf('"', text.length - 2) - 1)
    : text.slice(text.lastIndexOf(' ') + 1);
  if (word[0] === '%' || word[0] === '@') return { kind: word[0] === '%' ? 'local' : 'global', name: word.slice(1) };
  const value =
    word === 'true' ? 1 : word === 'false' || word === 'null' ? 0 : /^-?\d+$/.test(word) ? Number(word) : undefined;
  return value === undefined ? { kind: 'nothing' } : { kind: 'integer', value };
}
