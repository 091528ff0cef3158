// Reads a test case in any of the forms that people send, with the files and flags that belong to it.
import { resolve } from 'node:path';
import { newestClang } from '../compiler/compiler.js';
import { isElf } from '../compiler/elf.js';
import type { FamilyName } from '../compiler/families/family.js';
import { commandsFor } from '../compiler/others.js';
import type { Source } from '../compiler/source.js';
import { linuxTriple, pipelineOf, refusalOf, retargeted, tripleOfModule, type Refusal } from '../reading/acceptance.js';
import { disassembled, isBitcode } from '../reading/bitcode.js';
import { likeliestProgram, programThatBuilds, type Candidate, type Trial } from '../reading/candidates.js';
import type { Directive } from '../reading/directives.js';
import { intentOf } from '../reading/intent.js';
import { MAX_SOURCE_BYTES, sourceOf } from '../reading/sources.js';
import { UserError } from '../support/errors.js';
import { decodeText, readFileBytes } from '../support/text-file.js';
import { hasHeader } from './header.js';
import type { Toolbox } from './matrix.js';
import type { Flags } from './options.js';
import { say } from './output.js';
import { planChecks } from './plan.js';

/** A source, and what it says about how to check it. The command line and a header both come first. */
export interface Input {
  source: Source;
  cc?: string;
  /** Flags for the subject. Like those of the source, they are dropped where a compiler refuses them. */
  opt?: string[];
  /** For IR, whose target a compiler gets unless it is given one. */
  triple?: string;
  /** Set if the `cmm-fuzz:` lines of the source do not count. */
  ignoresHeaders?: true;
}

/** A text, and which version of its compiler it gets. */
interface Told {
  text: string;
  version: 'named' | 'usual' | 'newest';
}

const MAX_ARCHIVE_BYTES = 2 ** 30;
const NEWEST_FIRST = Array.from({ length: 30 }, (_, i) => 40 - i);

function clangFor(file: string): string {
  const clang = newestClang();
  if (!clang) throw new UserError(`${file}: LLVM IR needs clang; install one, or name it with --cc`);
  return clang;
}

function withParts(source: Source, files: readonly string[] | undefined): Source {
  if (!files) return source;
  if (source.ir) throw new UserError(`${source.name}: --with is for C and C++; join modules of IR with llvm-link`);
  const parts = [] as Source[];
  const prebuilt = [] as string[];
  for (const file of files) {
    const bytes = readFileBytes(file, /\.[ao]$/.test(file) ? MAX_ARCHIVE_BYTES : MAX_SOURCE_BYTES);
    const isObject = isElf(bytes) && bytes[bytes[5] === 2 ? 17 : 16] === 1;
    if (isObject || bytes.toString('latin1', 0, 8) === '!<arch>\n') prebuilt.push(resolve(file));
    else if (isElf(bytes))
      throw new UserError(`${file}: --with takes a source, an object or an archive, and this is linked`);
    else parts.push(sourceOf(file, decodeText(bytes, file)));
  }
  const module = parts.find(({ ir }) => ir);
  if (module) throw new UserError(`${module.name}: --with takes no IR`);
  return { ...source, parts, prebuilt };
}

/** The first version that is named and installed, or else the usual one. */
function compilerFor(family: FamilyName, triple: string | undefined, majors: readonly number[]): string | undefined {
  const commands = commandsFor(family, linuxTriple(triple));
  const named = majors.flatMap((major) => commands.filter((command) => command.split(' ')[0].endsWith(`-${major}`)));
  return named.at(0) ?? commands.at(0);
}

/** What the text says about the build of a candidate, and the compiler that fits. */
function directiveFor(
  { text, version }: Told,
  { source, excerpts }: Candidate,
): { directive?: Directive; cc?: string } {
  const intent =
    hasHeader(source) || (source.preprocessed && excerpts.length === 0) ? undefined : intentOf(text, source, excerpts);
  if (!intent) return {};
  const { directive, family, majors } = intent;
  if (!family && !linuxTriple(directive.triple)) return { directive };
  const wanted = { named: majors, usual: [], newest: NEWEST_FIRST }[version];
  return { directive, cc: compilerFor(directive.family, source.ir ? undefined : directive.triple, wanted) };
}

const subjectFlagsOf = ({ opt, llvm }: Directive): string[] => [...opt, ...llvm.flatMap((one) => ['-mllvm', one])];

function sayTaken(
  file: string,
  { line, shared, opt, llvm, attributes, triple, refused }: Directive,
  { source, cc }: Input,
  flags: Flags,
): void {
  const taken = new Set([
    ...(cc && !flags.cc && /-\d+\b/.test(cc) ? [cc.split(' ')[0]] : []),
    ...shared,
    ...(flags.opt ? [] : [...opt, ...llvm.map((option) => `-mllvm ${option}`)]),
    ...attributes,
  ]);
  const passes = flags.passes === undefined ? source.ir?.passes : undefined;
  if (passes !== undefined) taken.add(passes ? `--passes ${passes}` : '(the back end alone)');
  const isOverruled = flags.cc !== undefined && !source.ir;
  if (triple && !isOverruled) taken.add(`(for ${triple})`);
  const where = `cmm-fuzz: ${file}${line > 0 ? `:${line}` : ''}:`;
  if (taken.size > 0) say(`${where} taking ${[...taken].join(' ')}`);
  if (isOverruled && linuxTriple(triple)) say(`${where} it is about ${triple}, but --cc chooses the target`);
  if (refused.length > 0)
    say(`${where} leaving out ${refused.join(' ')}; if you trust that, give it with --cc or --opt`);
}

/** The passes of `--passes`, or else those of the file's own line, unless `--opt` takes their place. */
async function passesFor(
  directive: Directive | undefined,
  cc: string,
  flags: Flags,
  toolbox: Toolbox,
): Promise<string | undefined> {
  if (flags.passes !== undefined || flags.opt) return flags.passes;
  if (!directive?.bare?.length) return directive?.passes;
  return pipelineOf(await toolbox.compiler(cc), directive.bare);
}

async function inputOf(
  told: Told,
  candidate: Candidate,
  flags: Flags,
  toolbox: Toolbox,
): Promise<Input & { directive?: Directive }> {
  const { source } = candidate;
  const { directive, cc } = directiveFor(told, candidate);
  const subjectFlags = directive ? subjectFlagsOf(directive) : [];
  const opt = subjectFlags.length > 0 ? subjectFlags : undefined;
  const foreign = linuxTriple(directive?.triple);
  if (!source.ir && foreign && !cc && !flags.cc && !flags.config)
    throw new UserError(
      `${source.name}: it is about ${directive?.family} for ${foreign}, which is not installed; --cc names another compiler`,
    );
  if (!source.ir) {
    const own = [...(source.flags ?? []), ...(directive?.shared ?? [])];
    return { source: { ...source, flags: own.length > 0 ? own : undefined }, opt, cc, directive };
  }
  const clang = flags.cc?.[0] ?? cc ?? clangFor(source.name);
  return {
    source: {
      ...retargeted(source, directive?.attributes),
      ir: { passes: await passesFor(directive, clang, flags, toolbox) },
    },
    cc: flags.cc ? undefined : clang,
    opt,
    triple: linuxTriple(directive?.triple ?? tripleOfModule(source)),
    directive,
  };
}

/** Each build is tried once, whichever reading asks for it. */
function trialUnder(told: Told, flags: Flags, toolbox: Toolbox, known: Map<string, Refusal | undefined>): Trial {
  return async (candidate, strict) => {
    try {
      const [{ source, cc }] = await planChecks(await inputOf(told, candidate, flags, toolbox), flags, toolbox);
      const more = strict && !source.ir && source.language === 'c' ? ['-Werror=implicit-function-declaration'] : [];
      const key = JSON.stringify([cc, source, more]);
      if (!known.has(key)) known.set(key, await refusalOf(await toolbox.compiler(cc), source, more));
      return known.get(key);
    } catch (error) {
      if (error instanceof UserError) return {};
      throw error;
    }
  };
}

/** The version that a report names may be too old for its program, or have no C++, and so may the usual one. */
async function programIn(file: string, text: string, flags: Flags, toolbox: Toolbox): Promise<[Told, Candidate]> {
  const reading = { language: flags.lang, limits: await toolbox.limits() };
  const known = new Map<string, Refusal | undefined>();
  const versions: Told['version'][] = flags.cc ? ['named'] : ['named', 'usual', 'newest'];
  const attempts = [
    ...versions.map((version) => ({ version, mayGuess: false })),
    { version: versions[0], mayGuess: true },
  ];
  for (const { version, mayGuess } of attempts) {
    const told = { text, version };
    const found = await programThatBuilds(file, text, reading, trialUnder(told, flags, toolbox, known), mayGuess);
    if (found) return [told, found];
  }
  return [{ text, version: 'named' }, await likeliestProgram(file, text, reading)];
}

export async function readInput(file: string, flags: Flags, toolbox: Toolbox): Promise<Input> {
  const bytes = readFileBytes(file, MAX_SOURCE_BYTES);
  const name = file === '-' ? '<stdin>' : file;
  const text = isBitcode(bytes)
    ? await disassembled(name, bytes, await toolbox.compiler(flags.cc?.[0] ?? clangFor(name)))
    : decodeText(bytes, file);
  const [told, candidate]: [Told, Candidate] = isBitcode(bytes)
    ? [
        { text, version: 'named' },
        { source: sourceOf(file, text, 'c', '.ll'), excerpts: [], added: [] },
      ]
    : await programIn(file, text, flags, toolbox);

  const lines = candidate.excerpts.map(({ from, to }) => `${from + 1} to ${to}`);
  if (lines.length > 0) say(`cmm-fuzz: ${name}: the program is lines ${lines.join(' and ')}`);
  if (candidate.added.length > 0) say(`cmm-fuzz: ${name}: adding what it leaves out: ${candidate.added.join(' ')}`);
  const { directive, ...input } = await inputOf(told, candidate, flags, toolbox);
  if (directive) sayTaken(name, directive, input, flags);
  return { ...input, source: withParts({ ...input.source, isExcerpt: lines.length > 0 || undefined }, flags.with) };
}
