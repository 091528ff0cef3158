// Reads what one command says about how to build a test case: a compile line, `dg-options`, or a line for `opt` or `llc`.
import { basename } from 'node:path';
import { split } from 'shlex';
import type { FamilyName } from '../compiler/families/family.js';
import { isPipeline } from '../compiler/ir/passes.js';
import { isHarmlessLlvmOption } from '../compiler/llvm-options.js';
import type { Language } from '../compiler/source.js';
import { flagsIn, isPreprocessorFlag, isTrustedFlag } from '../compiler/trusted-flags.js';
import { COMPILER_NAME, optWords } from '../compiler/words.js';
import { TARGETS } from '../targets/all.js';

export interface Directive {
  line: number;
  family: FamilyName;
  /** The version in the compiler's name. */
  major?: number;
  triple?: string;
  /** Set if `-m32` alone has chosen the triple. */
  isNarrowed?: boolean;
  /** What its standard, its file or the name of its compiler says. */
  language?: Language;
  /** For every build. */
  shared: string[];
  /** For the subject. Empty if it says nothing about that. */
  opt: string[];
  /** Set if it names no level, so that `opt` has the usual one. */
  lacksLevel?: boolean;
  /** For the subject: options of LLVM, as they stand after `-mllvm`. */
  llvm: string[];
  /** For IR. Empty if only the back end is to run. */
  passes?: string;
  /** For IR: the flags without a value of an `opt` that is given no `-passes`. Some may be passes. */
  bare?: string[];
  /** For IR: what `llc` was told of the processor. */
  attributes: string[];
  /** What a stranger's file may not ask for. */
  refused: string[];
}

const JOINS_NEXT = /^(-[IDU]|--param|-target|-triple|-mtriple|-passes|-p|-mcpu|-march|-mattr|-target-cpu)$/;
/** These say nothing about the code, or cannot be checked. */
export const IRRELEVANT =
  /^-(W.*|w|g.*|l\w+|L.*|v|pthread|pedantic.*|static|pipe|cc1|B.*|-?specs=.*|verify.*|-gcc-toolchain=.*|f(dump-.*|lto.*|sanitize.*|no-dump.*|(no-)?(verbose-asm|(color|crash)-diagnostics))|(debug|print|disable-(output|verify)).*)$/;

/** The same for `opt` and `llc`, where `-gvn` and `-licm` are passes. */
const IRRELEVANT_TO_LLVM = /^--?(S|o|x86-asm-syntax=.*|(verify|debug|print|disable-(output|verify)|aa-pipeline).*)$/;

/** This pass is for targets without threads, and takes all synchronisation away on purpose. */
const FOR_ONE_THREAD = /\blower-?atomic\b/;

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
  llvm: [],
  attributes: [],
  refused: [],
});

function takeLlvmOption(directive: Directive, option: string, before: string = ''): void {
  if (isHarmlessLlvmOption(option)) directive.llvm.push(option);
  else if (!IRRELEVANT_TO_LLVM.test(option)) directive.refused.push(before + option);
}

function languageOf(words: readonly string[]): Language | undefined {
  const named = words.find((word, i) => words[i - 1] === '-x' || word.startsWith('-xc'));
  const said = named ?? words.find((word) => /^--?std=/.test(word));
  if (said !== undefined) return said.includes('++') ? 'c++' : 'c';
  return words.some((word) => /^[^-].*\.(cc|cpp|cxx|C|ii)$/.test(word)) ? 'c++' : undefined;
}

/** The driver gives its front end dozens of flags that nobody has asked for. These are the ones that it was told. */
function asForDriver(words: readonly string[]): string[] {
  const isX86 = words.some((word) => /^-triple=(x86|i\d86)/.test(word));
  return words
    .map((word) => word.replace(/^-target-cpu=(?!generic|x86-64$)/, isX86 ? '-march=' : '-mcpu='))
    .filter(
      (word, i) =>
        /^-(triple=|O|std=|[DU]|x$|m(arch|cpu)=|f(wrapv|no-builtin|ms-extensions|fast-math|openmp)$)/.test(word) ||
        words[i - 1] === '-x',
    );
}

function ofCompiler(directive: Directive, words: readonly string[]): Directive {
  const { kept } = optWords(words.map((word) => JSON.stringify(word)).join(' '));
  for (const [flag, option] of flagsIn(kept).filter(([word]) => word.startsWith('-') && !IRRELEVANT.test(word))) {
    const triple = /^--?(?:target|triple)=([\w.-]+)$/.exec(flag)?.[1];
    if (triple) Object.assign(directive, { triple, isNarrowed: false });
    else if (option !== undefined) takeLlvmOption(directive, option, `${flag} `);
    else if (flag === '-m32' && directive.triple === undefined)
      Object.assign(directive, { triple: TARGETS.i386.triple, isNarrowed: true });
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
  directive.lacksLevel = !directive.opt.some((flag) => flag.startsWith('-O'));
  if (directive.lacksLevel && directive.opt.length + directive.llvm.length > 0) directive.opt.unshift('-O2');
  return { ...directive, language: languageOf(words) ?? directive.language };
}

function ofLlvmTool(directive: Directive, tool: string, words: readonly string[]): Directive {
  const passes: string[] = [];
  const bare: string[] = [];
  for (const word of words.filter((one) => /^-./.test(one) && !IRRELEVANT_TO_LLVM.test(one))) {
    const [, name, value] = /^--?([^=]*)(?:=(.*))?$/.exec(word) as unknown as [string, string, string | undefined];
    const isPlain = /^[\w.+,-]+$/.test(value ?? '');
    if (/^O=?[\dsz]$/.test(word.replace(/^-+/, ''))) directive.opt = [`-O${word.at(-1)}`];
    else if (FOR_ONE_THREAD.test(word)) directive.refused.push(word);
    else if (tool === 'opt' && (name === 'passes' || name === 'p') && isPipeline(value ?? '/'))
      passes.push(value ?? '');
    else if (isHarmlessLlvmOption(word)) directive.llvm.push(word);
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
export function directiveOfCommand(text: string, line: number, isRun: boolean): Directive | undefined {
  const [first = '', ...words] = wordsOf(text.replace(/^not (--crash )?/, ''));
  // People call a build of the trunk `clangtk` or `gcc-tk`.
  const program = basename(first)
    .replace(/^%clang.*/, 'clang')
    .replace(/^x(gcc|g\+\+)$/, '$1')
    .replace(/(-?(tk|trunk)|\.exe)$/, '');
  const isArgument = (word: string, i: number): boolean => /^[-<%]|\.\w+$/.test(word) || words[i - 1]?.startsWith('-');
  if (!isRun && (!words.some((word) => word.startsWith('-')) || !words.every(isArgument))) return undefined;
  if (words.some((word) => QUESTION.test(word)) || words.every((word) => word === '-v')) return undefined;
  const tool = /^(opt|llc)(-\d+)?$/.exec(program)?.[1];
  const major = Number(/-(\d+)[\d.]*$/.exec(program)?.[1]) || undefined;
  if (tool) return ofLlvmTool({ ...empty(line, 'clang'), major }, tool, words);
  if (!COMPILER_NAME.test(program)) return undefined;
  const triple = /^(.+?)-(gcc|g\+\+|clang)/.exec(program)?.[1];
  const family = program.includes('clang') ? 'clang' : 'gcc';
  const language = program.includes('++') ? 'c++' : undefined;
  const isFrontEnd = !isRun && words.includes('-cc1');
  return ofCompiler({ ...empty(line, family), triple, major, language }, isFrontEnd ? asForDriver(words) : words);
}

/** What flags that stand by themselves in a report say. */
export function directiveOfFlags(family: FamilyName, flags: readonly string[]): Directive {
  const words = wordsOf(flags.join(' '));
  const namesPasses = words.some((word) => /^--?passes=/.test(word));
  return namesPasses ? ofLlvmTool(empty(0, 'clang'), 'opt', words) : ofCompiler(empty(0, family), words);
}

/** What the words of one or more `dg-options` say. */
export const directiveOfOptions = (line: number, options: readonly string[]): Directive =>
  ofCompiler(empty(line, 'gcc'), options.flatMap(wordsOf));
