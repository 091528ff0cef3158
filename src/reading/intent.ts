// Joins what a text says about the build of one of its programs: its compile lines, and its words.
import type { FamilyName } from '../compiler/families/family.js';
import type { Language, Source } from '../compiler/source.js';
import { TARGETS } from '../targets/all.js';
import { attributesForVectors, tripleForVectors, tripleOfModule } from './acceptance.js';
import { directivesIn } from './compile-lines.js';
import { directiveOfFlags, type Directive } from './directives.js';
import { tripleOfIntrinsics } from './intrinsics.js';
import { mentionsIn, tripleIn, type Mentions } from './mentions.js';
import { postsOf } from './posts.js';
import type { Excerpt } from './prose.js';

export interface Intent {
  directive: Directive;
  /** Undefined if the text leaves that open. */
  family: FamilyName | undefined;
  /** The versions of that family which it names, the likeliest first. */
  majors: number[];
}

const isForIr = ({ passes, bare }: Directive): boolean => passes !== undefined || bare !== undefined;

const KINDS_OF_PROCESSOR = [/^(x86|i\d86|amd64)/, /^(arm|aarch64|thumb)/, /^riscv/, /^(powerpc|ppc)/];

/** A line for another kind of processor than the title's is there for comparison. */
const areUnrelated = (a: string | undefined, b: string | undefined): boolean =>
  a !== undefined && b !== undefined && KINDS_OF_PROCESSOR.some((kind) => kind.test(a) !== kind.test(b));

/** The description and the post that holds the program, with every other line empty. */
function ownLines(text: string, excerpts: readonly Excerpt[]): string[] {
  const lines = text.split('\n');
  const posts = excerpts.length > 0 ? postsOf(lines) : undefined;
  const own = new Set([0, ...excerpts.map(({ from }) => posts?.[from])]);
  return lines.map((line, i) => (own.has(posts?.[i] ?? 0) ? line : ''));
}

function saidIn(text: string, excerpts: readonly Excerpt[], isIr: boolean): { line?: Directive; mentions: Mentions } {
  const lines = ownLines(text, excerpts);
  const prose = lines.filter((_, i) => excerpts.length > 0 && !excerpts.some(({ from, to }) => i >= from && i < to));
  const mentions = mentionsIn(prose.join('\n'));
  const fitting = directivesIn(lines.join('\n'))
    .filter((one) => (isIr ? one.family === 'clang' : !isForIr(one)))
    .filter(({ triple, isNarrowed }) => isNarrowed || !areUnrelated(triple, mentions.titled));
  const about = mentions.tracker ?? mentions.family;
  const optimises = ({ opt }: Directive): boolean => opt.length > 0 && !opt.includes('-O0');
  const own = fitting.find((one) => one.family === about && (mentions.tracker !== undefined || optimises(one)));
  return { line: own ?? fitting.at(0), mentions };
}

function ofFlags({ flags, titled, family = 'clang' }: Mentions, isIr: boolean): Directive {
  const isForThis = (flag: string): boolean => (isIr ? !flag.startsWith('-std') : !/^--?passes=/.test(flag));
  const said = directiveOfFlags(
    family,
    flags.filter((flag) => isForThis(flag) && !areUnrelated(tripleIn(flag), titled)),
  );
  // The functions of a module say what they are built for.
  return isIr ? { ...said, shared: [], opt: said.opt.filter((flag) => flag.startsWith('-O')) } : said;
}

/** The language that the text would have a program compiled as, whatever it calls it. */
export function languageFor(text: string, excerpts: readonly Excerpt[]): Language | undefined {
  const { line, mentions } = saidIn(text, excerpts, false);
  return line?.language ?? ofFlags(mentions, false).language;
}

/** Undefined if the text says nothing. */
export function intentOf(text: string, source: Source, excerpts: readonly Excerpt[]): Intent | undefined {
  const isIr = source.ir !== undefined;
  const { line, mentions } = saidIn(text, excerpts, isIr);
  const family = isIr ? 'clang' : (mentions.tracker ?? line?.family ?? mentions.family);
  const needed = isIr ? undefined : tripleOfIntrinsics(source.text);
  const ofIntrinsics = mentions.triple === undefined || areUnrelated(needed, mentions.triple) ? needed : undefined;
  if (!family && !mentions.triple && !ofIntrinsics && mentions.flags.length === 0) return undefined;

  const loose = ofFlags(mentions, isIr);
  const said = line ?? loose;
  const level = line?.lacksLevel && !loose.lacksLevel ? loose.opt.find((flag) => flag.startsWith('-O')) : undefined;
  const opt = level ? [level, ...said.opt.slice(1)] : said.opt;
  const shared = said.shared.filter(
    (flag) => !flag.startsWith('-std=') || flag.includes('++') === (source.language === 'c++'),
  );

  // Other processors have `-m32` too.
  const isOtherProcessor =
    said.isNarrowed && mentions.triple !== undefined && mentions.triple !== TARGETS['x86-64'].triple;
  const ofMachine = tripleIn(shared.filter((flag) => flag.startsWith('-m')).join(' '));
  const ofProgram = isIr ? tripleOfModule(source) : (ofMachine ?? ofIntrinsics);
  const narrowed = mentions.triple === TARGETS.ppc64le.triple ? TARGETS.power.triple : mentions.triple;
  // One compiler builds for both widths of RISC-V.
  const ofLine = ofMachine === TARGETS.riscv32.triple ? ofMachine : said.triple;
  const triple = isOtherProcessor
    ? narrowed
    : (ofLine ?? ofProgram ?? mentions.triple ?? (isIr ? tripleForVectors(source) : undefined));
  const attributes = [...said.attributes, ...(isIr ? attributesForVectors(source, said.attributes, triple) : [])];

  const named = [{ family: said.family, major: said.major }, ...mentions.versions];
  const majors = [...new Set(named.flatMap((one) => (one.family === family ? (one.major ?? []) : [])))];
  return { directive: { ...said, family: family ?? said.family, opt, shared, triple, attributes }, family, majors };
}
