// Reads how a test case is meant to be built: from a compile line, `dg-options`, or the `RUN:` line of an LLVM test.
import { basename } from 'node:path';
import { split } from 'shlex';
import type { FamilyName } from '../compiler/families/family.js';
import { isPipeline } from '../compiler/ir/passes.js';
import { isPreprocessorFlag, isTrustedFlag } from '../compiler/trusted-flags.js';
import { COMPILER_NAME, optWords } from '../compiler/words.js';
import { TARGETS } from '../targets/all.js';

export interface Directive {
  line: number;
  family: FamilyName;
  /** The version in the compiler's name. */
  major?: number;
  triple?: string;
  /** For every build. */
  shared: string[];
  /** For the subject. Empty if it says nothing about that. */
  opt: string[];
  /** For IR. Empty if only the back end is to run. */
  passes?: string;
  /** For IR: the flags without a value of an `opt` that is given no `-passes`. Some may be passes. */
  bare?: string[];
  /** For IR: what `llc` was told of the processor. */
  attributes: string[];
  /** What a stranger's file may not ask for. */
  refused: string[];
}

const JOINS_NEXT = /^(-[IDU]|--param|-target|-triple|-mtriple|-passes|-p)$/;
/** These say nothing about the code, or cannot be checked. */
export const IRRELEVANT =
  /^-(W.*|w|g.*|l\w+|L.*|v|pthread|pedantic.*|static|pipe|cc1|verify.*|f(dump-.*|lto.*|sanitize.*|no-dump.*)|(verify|debug|print|disable-(output|verify)|aa-pipeline).*)$/;

/** With one of these, a compiler only says something about itself. */
const QUESTION = /^--?(version|help|###|dump(version|machine|specs)|print-(file|prog|search|multi|target)\S*)$/;

function wordsOf(text: string): string[] {
  let words: string[];
  try {
    words = split(text);
  } catch {
    return [];
  }
  const end = words.findIndex((word) => /^(\||&&|;|2?>)/.test(word));
  return words.slice(0, end < 0 ? undefined : end).flatMap((word, i, all) => {
    if (JOINS_NEXT.test(all[i - 1] ?? '')) return [];
    return JOINS_NEXT.test(word) ? `${word}${/^-[IDU]$/.test(word) ? '' : '='}${all[i + 1] ?? ''}` : word;
  });
}

const empty = (line: number, family: Directive['family']): Directive => ({
  line,
  family,
  shared: [],
  opt: [],
  attributes: [],
  refused: [],
});

function ofCompiler(directive: Directive, words: readonly string[]): Directive {
  const { kept } = optWords(words.map((word) => JSON.stringify(word)).join(' '));
  for (const flag of kept.filter((word) => word.startsWith('-') && !IRRELEVANT.test(word))) {
    const triple = /^--?(?:target|triple)=([\w.-]+)$/.exec(flag)?.[1];
    if (triple) directive.triple = triple;
    else if (flag === '-m32' && directive.triple === undefined) directive.triple = TARGETS.i386.triple;
    else if (!isTrustedFlag(flag) && !isPreprocessorFlag(flag)) directive.refused.push(flag);
    else {
      if (!/^-(O|-param)/.test(flag)) directive.shared.push(flag);
      if (!/^-([IDUi]|std=)/.test(flag)) directive.opt.push(flag);
    }
  }
  // The check builds for Linux under a triple of its own, which would lose what this one says of the processor.
  const [, state, version] = /^(arm|thumb)(v\d[\w.]*)/.exec(directive.triple ?? '') ?? [];
  if (version && !kept.some((flag) => /^-m(arch|cpu)=/.test(flag)))
    directive.shared.push(`-march=arm${version}`, ...(state === 'thumb' ? ['-mthumb'] : []));
  if (directive.opt.length > 0 && !directive.opt.some((flag) => flag.startsWith('-O'))) directive.opt.unshift('-O2');
  return directive;
}

function ofLlvmTool(directive: Directive, tool: string, words: readonly string[]): Directive {
  const passes: string[] = [];
  const bare: string[] = [];
  for (const word of words.filter((one) => /^-./.test(one) && !/^-(S|o)$/.test(one) && !IRRELEVANT.test(one))) {
    const [, name, value] = /^--?([^=]*)(?:=(.*))?$/.exec(word) as unknown as [string, string, string | undefined];
    const isPlain = /^[\w.+,-]+$/.test(value ?? '');
    if (/^O=?[\dsz]$/.test(word.replace(/^-+/, ''))) directive.opt = [`-O${word.at(-1)}`];
    else if (tool === 'opt' && (name === 'passes' || name === 'p') && isPipeline(value ?? '/'))
      passes.push(value ?? '');
    else if (tool === 'opt' && value === undefined && isPipeline(name)) bare.push(name);
    else if ((name === 'mtriple' || name === 'march') && isPlain) directive.triple ??= value;
    else if (name === 'mattr' && isPlain)
      directive.attributes.push(`"target-features"="${value?.replace(/(^|,)(?=\w)/g, '$1+')}"`);
    else if (name === 'mcpu' && isPlain) directive.attributes.push(`"target-cpu"="${value}"`);
    else directive.refused.push(word);
  }
  if (tool === 'llc') return { ...directive, passes: '', opt: directive.opt.length > 0 ? directive.opt : ['-O2'] };
  return passes.length > 0 ? { ...directive, passes: passes.join(), opt: [] } : { ...directive, bare };
}

/** A sentence may start with a compiler's name too, but then its words are not all flags and files. */
function ofCommand(text: string, line: number, isRun: boolean): Directive | undefined {
  const [first = '', ...words] = wordsOf(text.replace(/^not /, ''));
  // People call a build of the trunk `clangtk` or `gcc-tk`.
  const program = basename(first)
    .replace(/^%clang.*/, 'clang')
    .replace(/-?(tk|trunk)$/, '');
  const isArgument = (word: string, i: number): boolean => /^[-<%]|\.\w+$/.test(word) || words[i - 1]?.startsWith('-');
  if (!isRun && (!words.some((word) => word.startsWith('-')) || !words.every(isArgument))) return undefined;
  if (words.some((word) => QUESTION.test(word)) || words.every((word) => word === '-v')) return undefined;
  const tool = /^(opt|llc)(-\d+)?$/.exec(program)?.[1];
  const major = Number(/-(\d+)[\d.]*$/.exec(program)?.[1]) || undefined;
  if (tool) return ofLlvmTool({ ...empty(line, 'clang'), major }, tool, words);
  if (!COMPILER_NAME.test(program)) return undefined;
  const triple = /^(.+?)-(gcc|g\+\+|clang)/.exec(program)?.[1];
  return ofCompiler({ ...empty(line, program.includes('clang') ? 'clang' : 'gcc'), triple, major }, words);
}

/** What flags that stand by themselves in a report say. */
export const directiveOfFlags = (family: FamilyName, flags: readonly string[]): Directive =>
  ofCompiler(empty(0, family), flags);

/** The lines that say how to build the text, the likeliest first. One that does not optimise shows the good case. */
export function directivesIn(text: string): Directive[] {
  const lines = text.split('\n');
  const options = lines.flatMap((line, i) => {
    // Options for only some targets have a selector after them.
    const [, quoted] = /\{\s*dg-(?:additional-)?options\s+"([^"]*)"\s*\}/.exec(line) ?? [];
    return quoted === undefined ? [] : { line: i + 1, words: wordsOf(quoted) };
  });
  if (options.length > 0)
    return [
      ofCompiler(
        empty(options[0].line, 'gcc'),
        options.flatMap(({ words }) => words),
      ),
    ];
  const all: Directive[] = [];
  for (let i = 0; i < lines.length; i++) {
    if (lines[i].length > 4096 || !/cc|\+\+|clang|opt|llc/.test(lines[i])) continue;
    let run = /\bRUN:\s*(.*)/.exec(lines[i])?.[1];
    for (let next = i + 1; run?.endsWith('\\') && next < lines.length; next++)
      run = run.slice(0, -1) + lines[next].replace(/^.*\bRUN:/, ' ');
    const commands =
      run === undefined
        ? [
            lines[i].replace(/^(\[\d+\] )?[\s/*;$%#>]*|\*\/\s*$/g, '').replace(/;\s.*/, ''),
            // A shell's prompt may be anything.
            lines[i].replace(/^.*?[$%#>❯➜] +/, ''),
            ...[...lines[i].matchAll(/`([^`]+)`/g)].map(([, inner]) => inner),
          ]
        : [run];
    const unquoted = new Set(commands.map((command) => command.replace(/^`+|`+$/g, '')));
    all.push(...[...unquoted].flatMap((command) => ofCommand(command, i + 1, run !== undefined) ?? []));
  }
  const optimises = ({ opt, passes, bare = [] }: Directive): number =>
    Number(!opt.includes('-O0') && (opt.length > 0 || passes !== undefined || bare.length > 0));
  const isSupported = ({ triple }: Directive): number =>
    Number(triple === undefined || Object.values(TARGETS).some(({ triples }) => triples.test(triple)));
  // A report may show a level that works before one that fails, and its title names the latter, as `-O2` or in `-O{s,2}`.
  const levels = [...lines[0].matchAll(/\bO\{?([\dsz][\dsz,/]*)/g)].map(([, named]) => named).join();
  const isInTitle = ({ opt }: Directive): number =>
    Number(opt.some((flag) => /^-O.$/.test(flag) && levels.includes(flag[2])));
  return all.sort(
    (a, b) => isSupported(b) - isSupported(a) || optimises(b) - optimises(a) || isInTitle(b) - isInTitle(a),
  );
}
