// Reads a test as its suite would build it, and learns where its unmutated build does something to an access.

import { quote } from 'shlex';
import { type Configuration, reconfigure, withLimits } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { familyOf } from '../compiler/families/all.js';
import { canonicalIr } from '../compiler/ir/reference.js';
import type { Source } from '../compiler/source.js';
import { optWords, withPasses } from '../compiler/words.js';
import { checkProgram } from '../judge/check.js';
import type { CheckOptions, Comparison } from '../judge/result.js';
import { pipelineOf, refusedFlags, retargeted } from '../reading/acceptance.js';
import { directivesIn } from '../reading/compile-lines.js';
import { type Directive, directiveOfFlags } from '../reading/directives.js';
import { readSource } from '../reading/sources.js';
import { DEFAULT_OPT } from '../support/defaults.js';
import { UserError } from '../support/errors.js';
import { TARGETS } from '../targets/all.js';
import { mutableIr } from './ir.js';

/** How likely each line is to be mutated. */
export type Weights = ReadonlyMap<number, number>;

/** A file that is fit to be mutated. */
export interface Original {
  source: Source;
  /** With the file's own flags before those of the campaign. */
  configuration: Configuration;
  /** The functions whose unmutated check is valid. */
  entries: { name: string; weights: Weights }[];
}

/** `hasFinding` says that the file fails as it stands, which makes the fault sequential or the test undefined. */
export interface Surveyed {
  original?: Original;
  hasFinding?: boolean;
}

/** Of a line whose access the subject keeps as it is, and of one whose access it moves, merges, widens or drops. */
const WEIGHT = { kept: 1, changed: 5 };
/** A test that takes longer to build would hold up the campaign. */
const MOST_SECONDS = 5;
/** These promise that nothing synchronises, so a mutant would be undefined. */
const PROMISES =
  /__attribute_*\s*\(\(.*\b_*(pure|const|simd)_*\b|gnu::(pure|const)|pragma\s+(omp|acc|GCC ivdep|clang loop)|__(GIMPLE|RTL)\b/;

function weightsOf({ reference, steps }: Comparison): Weights {
  const changed = new Set(steps.flatMap((step) => (step.rule === 'matched' ? [] : step.reference)));
  const weights = new Map<number, number>();
  reference.forEach(({ line }, i) => {
    if (line) weights.set(line, Math.max(weights.get(line) ?? 0, changed.has(i) ? WEIGHT.changed : WEIGHT.kept));
  });
  return weights;
}

async function asBuilt(file: string, base: Configuration): Promise<Omit<Original, 'entries'> | undefined> {
  const { compiler } = base;
  const read = readSource(file);
  if (read.ir ? !familyOf(compiler).readsIr : PROMISES.test(read.text)) return undefined;
  const all = directivesIn(read.text);
  const isForTarget = ({ triple }: Directive): boolean => TARGETS[compiler.target].triples.test(triple ?? '');
  const directive = all.find(isForTarget) ?? all.at(0) ?? directiveOfFlags(compiler.family, []);
  const refused = await refusedFlags(compiler, [...directive.shared, ...directive.opt]);
  const taken = (flags: readonly string[]): string[] =>
    flags.filter((flag) => !refused.includes(flag) && flag !== '-O0');

  const { kept, passes: asked } = optWords(base.opt);
  const own = directive.bare?.length ? await pipelineOf(compiler, directive.bare) : directive.passes;
  const passes = read.ir ? (asked ?? (kept.length > 0 ? undefined : own)) : undefined;
  const attributes = isForTarget(directive) ? directive.attributes : [];
  const parsed = read.ir && (await canonicalIr(compiler, retargeted(read)));
  const source: Source = parsed
    ? { ...retargeted({ ...read, text: mutableIr(parsed) }, attributes), ir: { passes } }
    : { ...read, flags: taken(directive.shared) };

  const flags = [...(passes ? ['-O0'] : taken(directive.opt)), ...kept];
  const level = flags.some((flag) => flag.startsWith('-O')) ? [] : [DEFAULT_OPT];
  const opt = withPasses([...level, ...flags].map(quote).join(' '), read.ir ? undefined : asked);
  const configuration = await reconfigure(base, opt);
  return configuration.storeRaces && !base.storeRaces ? undefined : { source, configuration };
}

export async function surveyFile(file: string, base: Configuration, { rules }: CheckOptions): Promise<Surveyed> {
  try {
    const built = await asBuilt(file, base);
    if (!built) return {};
    const { source, configuration } = built;
    const { limits } = configuration.compiler;
    const hurried = withLimits(
      { ...configuration, second: undefined },
      { ...limits, seconds: Math.min(limits.seconds, MOST_SECONDS) },
    );
    const result = await checkProgram(source, hurried, {
      rules,
      contexts: 2,
      explain: true,
      onlyShort: true,
      everyFunction: true,
    });
    const isValid = (entry: string): boolean =>
      (result.functions?.find(({ name }) => name === entry) ?? result).verdict === 'valid';
    const all = (result.explanations ?? [])
      .filter(({ entry, comparison }) => isValid(entry) && comparison.reference.length > 1)
      .map(({ entry, comparison }) => ({ name: entry, weights: weightsOf(comparison) }))
      .filter(({ weights }) => weights.size > 0);
    // A `main` that tests its results aborts as soon as another thread changes anything.
    const entries = all.filter(
      ({ name }) => name !== 'main' || !/\b(abort|__builtin_abort|assert)\b/.test(source.text),
    );
    return {
      original: entries.length > 0 ? { ...built, entries } : undefined,
      hasFinding: result.findings.some(({ kind }) => kind !== 'compiler-crash'),
    };
  } catch (error) {
    if (error instanceof UserError || error instanceof BuildFailure) return {};
    throw error;
  }
}
