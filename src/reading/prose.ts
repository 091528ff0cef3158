import { postsOf } from './posts.js';
import { isCommand, printsFile } from './shell.js';
import { codeStretches } from './unfenced.js';

// Finds the program in text that was copied from a tracker.

/** Lines `from` up to `to`, counted from 0. */
export interface Excerpt {
  from: number;
  to: number;
  /** The word after the fence, or the name of the file. */
  label: string;
}

const FENCE = /^[ >]*(```+|~~~+)\s*([\w+#-]*)[^`;{}(]*$/;
/** People also put code right after an opening fence or before a closing one, and single backticks around whole lines. */
const STRAY_BACKTICKS = /^(\s*)`+(?!`)(?:(?:c|cpp|c\+\+|llvm) )?|(?<=[;{}])\s*`+\s*$/g;
/** As `cat -n`, a diagnostic or a paper puts it before a line. */
const LINE_NUMBER = /^\s*[A-Z]?\d+(:| \||\t| {2}|$)/;
const CODE_LABEL = /^$|(^|\.)(c|cc|cpp|cxx|c\+\+|h|i|ii|ll|llvm|ir|litmus|rs|rust|text|txt|console|shell|sh|bash)$/i;
const DEFINITION = /^[ \t]*define .*@.*\(|\w\s*\([^;{}]*\)[\w\s:<>*&-]*\{/m;
/** What a web page leaves in code. GitHub put a space without width after each `@` and `#` of the reports that it imported. */
const OF_THE_WEB = /&(lt|gt|amp|quot|#8203);|[\u00a0\u200b]/g;
const PLAIN: Record<string, string | undefined> = {
  '&lt;': '<',
  '&gt;': '>',
  '&amp;': '&',
  '&quot;': '"',
  '\u00a0': ' ',
};
/** A compiler's messages quote code, and so can pass for it. */
const DIAGNOSTIC = /^(\S+:\d+:\d+: (error|warning): |Stack dump:)/m;
const SYNCHRONISES = /atomic|volatile|__sync_|cmpxchg|fence|mutex/i;

const MOST_EARLIER = 4;

const asTyped = (text: string): string => text.replace(OF_THE_WEB, (found) => PLAIN[found] ?? '');

function fenced(lines: readonly string[]): Excerpt[] {
  const blocks: (Excerpt & { fence: string })[] = [];
  let open: (typeof blocks)[number] | undefined;
  lines.forEach((line, i) => {
    const [, fence, label] = FENCE.exec(line) ?? [];
    const own = /^[ >]*(```+)(?=[^`]*[;{}(][^`]*$)/.exec(line)?.[1];
    if (own && !open) blocks.push((open = { from: i, to: lines.length, label: '', fence: own }));
    else if (open && /[;}]\s*```+\s*$/.test(line)) {
      open.to = i + 1;
      open = undefined;
    } else if (fence && !open) blocks.push((open = { from: i + 1, to: lines.length, label, fence }));
    else if (open && fence?.startsWith(open.fence) && !label) {
      open.to = i;
      open = undefined;
    }
  });
  return blocks;
}

/** In a shell's transcript, what each `cat` prints. */
function printed(lines: readonly string[], within: Excerpt): Excerpt[] {
  const prompts = [...lines.keys()].filter((i) => i >= within.from && i < within.to && isCommand(lines[i]));
  if (prompts.length === 0) return [within];
  return prompts.flatMap((at, i) => {
    const label = /\bcat +(?:<<\S+ *)?(?:> *)?(\S+)/.exec(lines[at])?.[1];
    return label ? { from: at + 1, to: prompts[i + 1] ?? within.to, label } : [];
  });
}

/** Where in a block a litmus test stands, with the comments that people put around it left out. */
function narrowed(lines: readonly string[], block: Excerpt): Excerpt {
  const own = lines.slice(block.from, block.to);
  const title = own.findIndex((line) => /^\s*C \S+\s*$/.test(line));
  return title >= 0 && own.some((line) => /\bP0\s*\(/.test(line)) ? { ...block, from: block.from + title } : block;
}

/**
 * The parts of a text that may be its program, the likeliest first. Each is one or more excerpts. Text without fences
 * or prompts may also be code throughout, which is not among these.
 */
export function programsIn(given: string): Excerpt[][] {
  const text = asTyped(given);
  const lines = text.split('\n');
  const visible = text.replace(/\/\*[^]*?\*\//g, (comment) => comment.replace(/[^\n]/g, ' ')).split('\n');
  const textOf = ({ from, to }: Excerpt): string =>
    lines
      .slice(from, to)
      .join('\n')
      .replace(/^(> ?)+/gm, '');
  const isProgram = (block: Excerpt): boolean => DEFINITION.test(textOf(block));
  const whole = { from: 0, to: lines.length, label: '' };
  const unquoted = visible.map((line) => line.replace(/^(> ?)+/, ''));
  const fences = fenced(visible);
  const blocks = (fences.length > 0 ? fences : [whole])
    .flatMap((block) => printed(/^ *>/.test(visible[block.from - 1] ?? '') ? unquoted : visible, block))
    .filter((block) => block !== whole && CODE_LABEL.test(block.label))
    .map((block) => narrowed(lines, block));
  // One may lean on the declarations in the one before it, or in all before it.
  const withEarlier = (some: readonly Excerpt[], count: number): Excerpt[][] =>
    some.flatMap((one, i) => (i > 0 && isProgram(one) ? [some.slice(Math.max(0, i - count), i + 1)] : []));
  const stretches = codeStretches(unquoted.map((line) => line.replace(STRAY_BACKTICKS, '$1'))).map((stretch) => ({
    ...stretch,
    label: '',
  }));
  const all = [
    ...blocks.filter(isProgram).map((block) => [block]),
    ...withEarlier(blocks, 1),
    ...stretches.filter(isProgram).map((one) => [one]),
    ...(blocks.length > 0 ? [] : withEarlier(stretches, 1)),
    ...withEarlier(blocks.length > 0 ? blocks : stretches, MOST_EARLIER),
  ];
  const synchronises = (program: Excerpt[]): number => Number(program.some((one) => SYNCHRONISES.test(textOf(one))));
  const distinct = new Map(all.toReversed().map((program) => [program.map(textOf).join('\n').trim(), program]));
  const firsts = new Set(distinct.values());
  const posts = postsOf(lines);
  const isLog = (program: Excerpt[]): number => Number(program.some((one) => DIAGNOSTIC.test(textOf(one))));
  const isComment = (program: Excerpt[]): number => Number(program.some(({ from }) => posts[from] > 0));
  return all
    .filter((program) => firsts.has(program))
    .sort((a, b) => isComment(a) - isComment(b) || isLog(a) - isLog(b) || synchronises(b) - synchronises(a));
}

/** Whether the text marks its code off, with fences or as the transcript of a shell. */
export const marksCode = (text: string): boolean =>
  text
    .replace(/\/\*[^]*?\*\//g, '')
    .split('\n')
    .some((line) => FENCE.test(line) || printsFile(line));

/** The text with all other lines empty, so that each keeps its number. */
export function onlyExcerpts(text: string, excerpts: readonly Excerpt[]): string {
  const lines = text.split('\n').slice(0, excerpts.at(-1)?.to);
  const own = lines.map((line, i) =>
    excerpts.some(({ from, to }) => i >= from && i < to)
      ? line.replace(/^(> ?)+(?=\s|[\w#@/{}]|$)/, '').replace(STRAY_BACKTICKS, '$1')
      : '',
  );
  const isNumbered = own.every((line) => line.trim() === '' || LINE_NUMBER.test(line));
  const kept = isNumbered ? own.map((line) => line.replace(LINE_NUMBER, '')) : own;
  return `${asTyped(kept.join('\n'))}\n`;
}
