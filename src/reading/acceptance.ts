import { emit } from '../compiler/compile.js';
import { probe, type Compiler } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { vetPasses } from '../compiler/ir/passes.js';
import { withAttributes } from '../compiler/ir/reference.js';
import { withOneVscale } from '../compiler/ir/vscale.js';
import type { Source } from '../compiler/source.js';
import { flagsIn } from '../compiler/trusted-flags.js';
import { UserError } from '../support/errors.js';
import { isHost, TARGETS } from '../targets/all.js';

// Fits what a file says about its build to the compiler that is at hand.

/** Ours for the same processor, whatever the system. Undefined for this machine's own. */
export function linuxTriple(triple: string | undefined): string | undefined {
  const target = Object.values(TARGETS).find(({ triples }) => triples.test(triple ?? ''));
  return target && isHost(target.name) ? undefined : (target?.triple ?? triple);
}

/** By the prefix of its intrinsics. */
const OF_INTRINSICS: Record<string, string | undefined> = {
  x86: TARGETS['x86-64'].triple,
  aarch64: TARGETS.aarch64.triple,
  arm: TARGETS.armv7.triple,
  ppc: TARGETS.ppc64le.triple,
  riscv: TARGETS.riscv64.triple,
  s390: TARGETS.s390x.triple,
  loongarch: TARGETS.loongarch64.triple,
  amdgcn: 'amdgcn-amd-amdhsa',
  nvvm: 'nvptx64-nvidia-cuda',
  wasm: 'wasm32',
  hexagon: 'hexagon-linux-musl',
  mips: 'mips-linux-gnu',
  bpf: 'bpf',
};

/** The one that the module names, or else that of the processor whose intrinsics it calls. */
export function tripleOfModule({ text }: Source): string | undefined {
  const named = /^[ \t]*target triple = "([\w.-]+)"/m.exec(text)?.[1];
  const prefixes = [...text.matchAll(/^[^;\n]*@llvm\.(\w+)\./gm)].map(([, prefix]) => prefix);
  const ofIntrinsics = prefixes.map((prefix) => OF_INTRINSICS[prefix]).find((triple) => typeof triple === 'string');
  return named ?? ofIntrinsics;
}

const SCALABLE = /^[^;\n]*<vscale x /m;

/** No back end takes a scalable vector without the extension for it. Undefined if the module has none. */
export const tripleForVectors = ({ text }: Source): string | undefined =>
  SCALABLE.test(text) ? TARGETS.aarch64.triple : undefined;

/** That extension, unless the module or its `given` attributes name their features. */
export function attributesForVectors({ text }: Source, given: readonly string[], triple: string = ''): string[] {
  if (!SCALABLE.test(text) || [text, ...given].some((one) => one.includes('"target-features"'))) return [];
  if (TARGETS.aarch64.triples.test(triple)) return ['"target-features"="+sve"'];
  return triple.startsWith('riscv') ? ['"target-features"="+v"'] : [];
}

const DROPPABLE = /^([ \t]*define) (internal|private|linkonce(_odr)?|available_externally)\b/gm;

/** An optimiser drops the functions that nobody outside can call, so a module that has no others is given external ones. */
function withExternalFunctions(text: string): string {
  const [all, droppable] = [/^[ \t]*define /gm, DROPPABLE].map((pattern) => text.match(pattern)?.length);
  return all === droppable ? text.replace(DROPPABLE, '$1') : text;
}

/** The module without its target, its layout and a short `wchar_t`, since the compiler's own take their place. */
export function retargeted(source: Source, attributes: readonly string[] = []): Source {
  const text = withExternalFunctions(withOneVscale(source.text))
    .replace(/^[ \t]*target (triple|datalayout) = .*/gm, '')
    .replace('!"wchar_size", i32 2', '!"wchar_size", i32 4');
  return { ...source, text: attributes.length > 0 ? withAttributes(text, attributes.join(' ')) : text };
}

const answers = new Map<string, Promise<boolean>>();

/** Asks a compiler once. `attempt` throws `UserError` or `BuildFailure` for no. */
function works(compiler: Compiler, question: string, attempt: () => Promise<unknown>): Promise<boolean> {
  const key = [compiler.command, compiler.version, question].join('\n');
  const answer =
    answers.get(key) ??
    attempt().then(
      () => true,
      (error: unknown) => {
        if (error instanceof UserError || (error instanceof BuildFailure && !error.transient)) return false;
        throw error;
      },
    );
  answers.set(key, answer);
  return answer;
}

/** Those of a file's flags that the compiler refuses, or that would give it another target. One after `-mllvm` comes with that. */
export async function refusedFlags(compiler: Compiler, flags: readonly string[]): Promise<string[]> {
  // A flag that is ignored only gets a warning. The others are about an old flag, or about the flags of our own.
  const strict = ['-Werror', '-Wno-deprecated', '-Wno-unused-command-line-argument', '-Wno-macro-redefined'];
  const takes = (some: readonly string[]): Promise<boolean> =>
    works(compiler, some.join(' '), async () => {
      const words = some.flatMap((flag) => flag.split(' '));
      const { macros } = await probe([...compiler.argv, ...strict, ...words], compiler.limits, 'the compiler');
      if (!TARGETS[compiler.target].recognises(macros)) throw new UserError('the flags change the target');
    });
  const all = flagsIn(flags).map((flag) => flag.join(' '));
  const doubtful = [...new Set(all.filter((flag) => /^-(f|m|O|-param|std=)/.test(flag)))];
  if (doubtful.length === 0 || (await takes(doubtful))) return [];
  const taken: string[] = [];
  for (const flag of doubtful) if ((await takes([flag])) || (await takes([...taken, flag]))) taken.push(flag);
  return doubtful.filter((flag) => !taken.includes(flag));
}

/** The words that are left without the `refused` flags. */
export const withoutFlags = (words: readonly string[], refused: readonly string[]): string[] =>
  flagsIn(words)
    .filter((flag) => !refused.includes(flag.join(' ')))
    .flat();

/** `opt` once took each pass as a flag, and only it can say which flags of such a line are passes. Undefined if none is. */
export async function pipelineOf(compiler: Compiler, words: readonly string[]): Promise<string | undefined> {
  const passes: string[] = [];
  for (const word of words)
    if (await works(compiler, `pass ${word}`, () => vetPasses(compiler, word))) passes.push(word);
  return passes.join() || undefined;
}

/** Why a source will not do. */
export interface Refusal {
  /** Of the first error. */
  line?: number;
  /** The name that the error is about. */
  name?: string;
  /** Set if it builds, but to no function that could be called from outside. */
  isEmpty?: true;
}

const ERROR_LINE = /:(\d+):\d+: /;
/** Both compilers quote the name first. gcc quotes a function of C++ with its type and its parameters. */
const QUOTED_NAME = /error: [^'‘]*['‘](?:[^'’(]*[ *&:])?([A-Za-z_]\w*)['’(]/;

function hasExternalFunction(assembly: string): boolean {
  const external = new Set([...assembly.matchAll(/^\s*\.(?:globa?l|weak)\s+(\S+)/gm)].map(([, name]) => name));
  return [...assembly.matchAll(/^\s*\.type\s+([^,]+), ?[@%]function/gm)].some(([, name]) => external.has(name));
}

/** Undefined if the compiler takes the source. A compiler that crashes has a finding to show, and so takes it. */
export async function refusalOf(
  compiler: Compiler,
  source: Source,
  more: readonly string[] = [],
): Promise<Refusal | undefined> {
  try {
    const flags = [...more, '-Wfatal-errors', '-O0', '-S', ...(source.ir ? ['-emit-llvm'] : [])];
    const output = await emit(compiler, source, flags);
    return source.ir || hasExternalFunction(output) ? undefined : { isEmpty: true };
  } catch (error) {
    if (!(error instanceof BuildFailure)) throw error;
    if (error.why !== 'rejected' && error.why !== 'missing tool') return undefined;
    return {
      line: Number(ERROR_LINE.exec(error.message)?.[1]) || undefined,
      name: QUOTED_NAME.exec(error.message)?.[1],
    };
  }
}
