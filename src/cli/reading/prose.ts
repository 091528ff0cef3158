// Finds the program in text that was copied from a tracker.

/** Lines `from` up to `to`, counted from 0. */
export interface Excerpt {
  from: number;
  to: number;
  /** The word after the fence, or the name of the file. */
  label: string;
}

const FENCE = /^[ >]*(```+|~~~+)\s*([\w+#-]*)[^`]*$/;
const PROMPT = /^[$%] /;
const CODE_LABEL = /^$|(^|\.)(c|cc|cpp|cxx|c\+\+|h|i|ii|ll|llvm|ir|litmus|text|txt|console|shell|sh|bash)$/i;
const DEFINITION = /^[ \t]*define .*@.*\(|\w\s*\([^;{}]*\)[\w\s]*\{/m;

function fenced(lines: readonly string[]): Excerpt[] {
  const blocks: (Excerpt & { fence: string })[] = [];
  let open: (typeof blocks)[number] | undefined;
  lines.forEach((line, i) => {
    const [, fence, label] = FENCE.exec(line) ?? [];
    if (fence && !open) blocks.push((open = { from: i + 1, to: lines.length, label, fence }));
    else if (open && fence?.startsWith(open.fence) && !label) {
      open.to = i;
      open = undefined;
    }
  });
  return blocks;
}

/** In a shell's transcript, what each `cat` prints. */
function printed(lines: readonly string[], within: Excerpt): Excerpt[] {
  const prompts = [...lines.keys()].filter((i) => i >= within.from && i < within.to && PROMPT.test(lines[i]));
  if (prompts.length === 0) return [within];
  return prompts.flatMap((at, i) => {
    const label = /^. +cat +(\S+)\s*$/.exec(lines[at])?.[1];
    return label ? { from: at + 1, to: prompts[i + 1] ?? within.to, label } : [];
  });
}

/** The first block that defines a function. Undefined for text that is code throughout. */
export function programIn(text: string): Excerpt | undefined {
  const lines = text.split('\n');
  const visible = text.replace(/\/\*[^]*?\*\//g, (comment) => comment.replace(/[^\n]/g, ' ')).split('\n');
  const blocks = fenced(visible);
  const whole = { from: 0, to: lines.length, label: '' };
  const found = (blocks.length > 0 ? blocks : [whole])
    .flatMap((block) => printed(visible, block))
    .find(({ from, to, label }) => CODE_LABEL.test(label) && DEFINITION.test(lines.slice(from, to).join('\n')));
  return found === whole ? undefined : found;
}

/** The text with all other lines empty, so that each keeps its number. */
export function onlyExcerpt(text: string, { from, to }: Excerpt): string {
  const lines = text.split('\n');
  const quoted = /^(> ?)+/.exec(lines[from - 1])?.[0].length ?? 0;
  return (
    '\n'.repeat(from) +
    lines
      .slice(from, to)
      .map((line) => `${line.slice(quoted)}\n`)
      .join('')
  );
}
