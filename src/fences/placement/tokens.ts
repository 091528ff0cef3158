export interface Token {
  text: string;
  start: number;
  end: number;
  line: number;
  /** For a bracket, the index of its partner. */
  partner: number;
}

const TOKEN =
  /\/\*[^]*?\*\/|\/\/.*|^[ \t]*#(?:\\\n|.)*|R"(\w*)\([^]*?\)\1"|"(?:\\[^]|[^"\\])*"|\d[\w.']*|'(?:\\.|[^'\\])*'|\w+|->|::|\+\+|--|&&|\|\||(?:<<|>>|[-+*/%&|^=!<>])=|\S/gm;

/** C or C++ without its comments and directives. */
export function tokenise(text: string): Token[] {
  const tokens: Token[] = [];
  const open: number[] = [];
  let line = 1;
  let counted = 0;
  for (const { 0: word, index: start } of text.matchAll(TOKEN)) {
    if (/^(\/[/*]|\s*#)/.test(word)) continue;
    for (; counted < start; counted++) if (text[counted] === '\n') line++;
    const token = { text: word, start, end: start + word.length, line, partner: tokens.length };
    if (word.length === 1 && '([{'.includes(word)) open.push(tokens.length);
    if (word.length === 1 && ')]}'.includes(word) && open.length > 0)
      tokens[(token.partner = open.pop() as number)].partner = tokens.length;
    tokens.push(token);
  }
  return tokens;
}
