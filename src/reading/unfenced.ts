// Finds code that stands between sentences with nothing to mark it, as it does in Bugzilla and in mail.

/** Outside braces, a line of C or IR looks like one of these. */
const CODE_LINE = [
  /^#\s*(include|define|undef|if|el|endif|pragma)/,
  /^(template|typedef|struct|union|enum|class|namespace|using|static|extern|inline|__attribute__|\[\[)\b[^.]*$/,
  /^(define|declare|attributes|target (triple|datalayout)|source_filename)\b|^[@%!$][\w.$"-]+ = /,
  /^[A-Za-z_][^.?!]*[=(].*[;{}]$|^[A-Za-z_][\w\s:<>*&,[\]]*[;{]$|^\{/,
];
/** The head of a function, or a part of it, if the next line is code. */
const HEAD = /^[A-Za-z_][\w\s:<>*&]*(\(.*[),])?$/;
/** Further parameters of such a head. */
const PARAMETERS = /^[A-Za-z_][\w\s:<>*&,[\]]*[),]$/;
const END_IF = /^#\s*endif/;
/** Two semicolons start what gcc dumps. */
const NEUTRAL = /^(\/\/.*|;(?!;).*|\/\*.*\*\/)?$/;
const MOST_LINES_OF_A_HEAD = 12;
const MOST_WORDS_OF_A_TYPE = 4;

const withoutComment = (line: string): string =>
  line
    .replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])'/g, '""')
    .replace(/\/\/.*/, '')
    .trim();
const count = (line: string, sign: string): number => line.split(sign).length - 1;

/** The line on which the parameters begin, of a function whose body opens on line `at`. */
function startOfHead(lines: readonly string[], at: number): number | undefined {
  let open = 0;
  for (let i = at; i >= 0 && i > at - MOST_LINES_OF_A_HEAD; i--) {
    const line = withoutComment(lines[i]).split('{')[0];
    if (/[;}]/.test(line)) return undefined;
    open += count(line, ')') - count(line, '(');
    if (open === 0 && line.includes('(')) return /^[A-Za-z_][^.]*\(/.test(line) ? i : undefined;
    if (open === 0 && i < at) return undefined;
  }
  return undefined;
}

/** The runs of lines that are code, from `from` up to `to`. */
export function codeStretches(lines: readonly string[]): { from: number; to: number }[] {
  const isCode = lines.map(() => false);
  const lastEnd = lines.findLastIndex((line) => END_IF.test(line.trim()));
  let depth = 0;
  let isConditional = false;
  for (const [i, whole] of lines.entries()) {
    const line = withoutComment(whole);
    const continues = i > 0 && isCode[i - 1] && lines[i - 1].trimEnd().endsWith('\\');
    isConditional = /^#\s*if/.test(line) ? i < lastEnd : isConditional && !END_IF.test(line);
    isCode[i] =
      depth > 0 ||
      continues ||
      isConditional ||
      (line.length < 1000 && CODE_LINE.some((pattern) => pattern.test(line)));
    const head = depth === 0 && /^\{|\{$/.test(line) ? startOfHead(lines, i) : undefined;
    if (head !== undefined) isCode.fill(true, head, i + 1);
    if (isCode[i]) depth = Math.max(0, depth + count(line, '{') - count(line, '}'));
  }
  for (let i = lines.length - 2; i >= 0; i--) {
    const line = withoutComment(lines[i]);
    const isShort = line.split('(')[0].split(/\s+/).length <= MOST_WORDS_OF_A_TYPE;
    const next = withoutComment(lines[i + 1]);
    const goesOn = /[({]/.test(next) || (line.endsWith(',') && PARAMETERS.test(next));
    const isParameter = PARAMETERS.test(line) && withoutComment(lines[i - 1] ?? '').endsWith(',');
    isCode[i] ||= isCode[i + 1] && goesOn && (isParameter || (isShort && HEAD.test(line) && !line.endsWith(':')));
  }
  const stretches: { from: number; to: number }[] = [];
  let open: (typeof stretches)[number] | undefined;
  for (const [i, line] of lines.entries()) {
    if (isCode[i] && open) open.to = i + 1;
    else if (isCode[i]) stretches.push((open = { from: i, to: i + 1 }));
    else if (!NEUTRAL.test(line.trim())) open = undefined;
  }
  return stretches;
}
