// Makes the reference say where its inline assembly lies, and what each statement promises.
import { Cursor } from './cursor.js';
import type { Elf } from './elf.js';

/** One `asm` statement that the compiler may neither drop nor move past another. A `nop` stands at each end. */
export interface AsmStatement {
  start: number;
  end: number;
  clobbersMemory: boolean;
}

/** The linker forgives such a section its references to inline functions that it has dropped. */
const SECTION = '.debug_cmm_asm';
const START = 97531;
const END = 97532;
const TOKEN =
  /^[ \t]*#.*|(?:u8|[uUL])?R"([^(\s]*)\([^]*?\)\1"|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\d[\w.']*|[\w$]+|\/\*[^]*?\*\/|\/\/.*|\S/gm;
const KEYWORD = /^(asm|__asm|__asm__)$/;
const QUALIFIER = /^(?:__)?(volatile|inline|goto)(?:__)?$/;
const BEFORE_BODY = [')', 'const', 'noexcept', 'override'];

interface Token {
  text: string;
  at: number;
}

function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  for (const { 0: token, index } of text.matchAll(TOKEN))
    if (!/^([ \t]*#|\/[*/])/.test(token)) tokens.push({ text: token, at: index });
  return tokens;
}

/** The template, the outputs, the inputs and the clobbers within the parenthesis that opens at `open`. */
function sectionsFrom(tokens: readonly Token[], open: number): Token[][] {
  const sections: Token[][] = [[]];
  for (let i = open + 1, depth = 0; i < tokens.length && (depth > 0 || tokens[i].text !== ')'); i++) {
    const { text } = tokens[i];
    depth += text === '(' ? 1 : text === ')' ? -1 : 0;
    if (text === ':' && depth === 0) sections.push([]);
    else sections[sections.length - 1].push(tokens[i]);
  }
  return sections;
}

/** What to insert where, for the statement whose keyword is token number `at`. */
function marksFor(tokens: readonly Token[], at: number, inFunction: boolean): [number, string][] {
  const qualifiers: string[] = [];
  for (let found; (found = QUALIFIER.exec(tokens[at + 1 + qualifiers.length]?.text ?? ''));) qualifiers.push(found[1]);
  const open = at + 1 + qualifiers.length;
  if (tokens[open]?.text !== '(') return [];
  const [template, outputs, , clobbers = []] = sectionsFrom(tokens, open) as [Token[], ...(Token[] | undefined)[]];
  // After a declarator it only names a symbol, and at file scope it is no statement.
  const isStatement = outputs ?? (qualifiers.length > 0 || (inFunction && ';{}'.includes(tokens[at - 1].text)));
  const stays = !outputs?.length || qualifiers.some((qualifier) => qualifier !== 'inline');
  const last = template.at(-1);
  if (!isStatement || !stays || !last || !template.every(({ text }) => text.endsWith('"'))) return [];
  const memory = Number(clobbers.some(({ text }) => text === '"memory"'));
  return [
    [template[0].at, `"${START}: nop\\n" `],
    [
      last.at + last.text.length,
      ` "\\n${END}: nop\\n.pushsection ${SECTION},\\"\\"\\n.long ${START}b,${END}b,${memory}\\n.popsection\\n"`,
    ],
  ];
}

/** Preprocessed text with its `asm` statements marked. No line moves. */
export function markAsm(text: string): string {
  if (!/\b(__)?asm(__)?\b/.test(text)) return text;
  const tokens = tokensOf(text);
  const inFunction = [false];
  const pieces: string[] = [];
  let copied = 0;
  tokens.forEach(({ text: token }, i) => {
    if (token === '{') inFunction.unshift(inFunction[0] || BEFORE_BODY.includes(tokens[i - 1]?.text));
    else if (token === '}' && inFunction.length > 1) inFunction.shift();
    for (const [at, mark] of KEYWORD.test(token) ? marksFor(tokens, i, inFunction[0]) : [])
      pieces.push(text.slice(copied, (copied = at)), mark);
  });
  return pieces.join('') + text.slice(copied);
}

/** Whether the text has a statement of inline assembly with instructions, and with operands or labels. */
export function hasAsmWithOperands(text: string): boolean {
  const tokens = tokensOf(text);
  return tokens.some(({ text: token }, i) => {
    if (!KEYWORD.test(token)) return false;
    let open = i + 1;
    while (QUALIFIER.test(tokens[open]?.text ?? '')) open++;
    const [template, outputs = [], inputs = [], , labels = []] = sectionsFrom(tokens, open);
    return outputs.length + inputs.length + labels.length > 0 && template.some((piece) => piece.text !== '""');
  });
}

/** The marked statements of a linked reference. */
export function asmStatementsOf(elf: Elf): AsmStatement[] {
  const bytes = elf.section(SECTION)?.bytes ?? Buffer.alloc(0);
  const statements: AsmStatement[] = [];
  for (const cursor = new Cursor(bytes, elf.bigEndian); cursor.at < bytes.length;) {
    const [start, end, memory] = [4, 4, 4].map((size) => cursor.uint(size));
    if (start < end && elf.segments.some(({ address }) => address <= start))
      statements.push({ start, end, clobbersMemory: memory === 1 });
  }
  return statements;
}
