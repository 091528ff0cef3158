/** Whether a candidate text fails in the same way. */
export type TextOracle = (text: string) => Promise<boolean>;

export interface Effort {
  /** Candidates at a time. */
  jobs: number;
  /** After this long, or at `signal`, the smallest text so far is the result. */
  seconds: number;
  signal?: AbortSignal;
  /** Hears the length of each text that is kept. */
  progress?(length: number): void;
}

const lines = (text: string): string[] => text.split(/(?<=\n)/);
/** Comments, directives and literals stay whole, each with the space after it. */
const tokens = (text: string): string[] =>
  text.match(/(?:\/\*[^]*?\*\/|\/\/.*|^#.*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\w+|[^])\s*/gm) ?? [];

function isBalanced(text: string): boolean {
  return ['()', '[]', '{}'].every(([open, close]) => text.split(open).length === text.split(close).length);
}

/** The shortest stretch of at least `size` pieces from `start` whose brackets balance. */
function balancedEnd(pieces: readonly string[], start: number, size: number): number | undefined {
  let text = '';
  for (let end = start; end < pieces.length && end < start + size + 200;) {
    text += pieces[end++];
    if ((end >= start + size || end === pieces.length) && isBalanced(text)) return end;
  }
  return undefined;
}

/** Delta debugging on lines and then on tokens, for when C-Vise is missing. */
export async function reduceText(
  original: string,
  oracle: TextOracle,
  { jobs, seconds, signal, progress }: Effort,
): Promise<string> {
  const deadline = Date.now() + 1000 * seconds;
  const rejected = new Set<string>();
  let text = original;
  for (let before = Infinity; text.length < before;) {
    before = text.length;
    for (const [split, largest] of [
      [lines, Infinity],
      [tokens, 2],
    ] as const) {
      let pieces = split(text);
      for (let size = Math.min(largest, Math.ceil(pieces.length / 2)); size >= 1; size >>= 1) {
        for (let start = 0; start < pieces.length && Date.now() < deadline && !signal?.aborted;) {
          const starts = Array.from({ length: jobs }, (_, i) => start + i * size);
          const candidates = starts.map((at) => {
            const end = balancedEnd(pieces, at, size);
            return end === undefined ? undefined : pieces.toSpliced(at, end - at);
          });
          const verdicts = await Promise.all(
            candidates.map(async (candidate) => {
              const joined = candidate?.join('');
              if (joined === undefined || rejected.has(joined)) return false;
              return (await oracle(joined)) || !rejected.add(joined);
            }),
          );
          const first = verdicts.indexOf(true);
          pieces = candidates[first] ?? pieces;
          if (first >= 0) progress?.(pieces.join('').length);
          start = starts[first] ?? start + jobs * size;
        }
      }
      text = pieces.join('');
    }
  }
  return text;
}
