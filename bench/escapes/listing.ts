/** One line of a compiler's assembly. */
export interface Line {
  text: string;
  /** Empty for a label or a directive. */
  mnemonic: string;
  operands: string;
  isLabel: boolean;
  /** The line of the program that it was made from. Its comment says what the assembly cannot: `shared` or `volatile`. */
  source: string;
  sourceNumber: number;
}

export function linesOf(assembly: string, program: string): Line[] {
  const sources = program.split('\n');
  let sourceNumber = 0;
  return assembly.split('\n').map((text) => {
    sourceNumber = Number(/^\s*\.loc\s+\d+ (\d+)/.exec(text)?.[1] ?? sourceNumber);
    const code = text.replace(/\s+(# |\/\/).*/, '');
    const [, mnemonic = '', operands = ''] = /^\s+((?:lock\s+)?[a-z][\w.]*)\s*(.*)$/.exec(code) ?? [];
    // The labels of debug information are no targets of jumps.
    const isLabel = /^[\w.$]+:/.test(text) && !/^\.L(tmp|VL|B[BEI]\d+:|VU|pcrel|A\d)/.test(text);
    return {
      text,
      mnemonic: mnemonic.replace(/\s+/, ' '),
      operands,
      isLabel,
      source: sources[sourceNumber - 1] ?? '',
      sourceNumber,
    };
  });
}

/** The indices of the instructions that follow one with no label between, for `step` 1, or that precede it, for -1. */
export function straightFrom(lines: readonly Line[], index: number, step: 1 | -1): number[] {
  const indices: number[] = [];
  for (let at = index + step; lines[at] && !lines[at].isLabel; at += step) if (lines[at].mnemonic) indices.push(at);
  return indices;
}
