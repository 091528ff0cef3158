// From a seed to a mutant, and from that to a verdict.
import { relative } from 'node:path';
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { checkProgram } from '../judge/check.js';
import { type CheckOptions, type CheckResult, unbuilt } from '../judge/result.js';
import { refusalOf } from '../reading/acceptance.js';
import { UserError } from '../support/errors.js';
import { Random } from '../support/random.js';
import { againstBaseline } from '../triage/baseline.js';
import { mutateC } from './c.js';
import { filesFor, groupOf } from './folder.js';
import { mutateIr } from './ir.js';
import { type Original, type Surveyed, surveyFile } from './original.js';

/** How many mutations are tried on a file that fits. */
const MOST_MUTATIONS = 8;
/** Files are looked at again once this many have been. */
const MOST_REMEMBERED = 50_000;

/** Plain data. */
export interface Mutant {
  source: Source;
  entry: string;
  /** The subject's flags. */
  opt: string;
}

export interface CheckedMutant {
  /** Undefined if no file could be mutated. */
  mutant?: Mutant;
  result: CheckResult;
  /** The files that have a finding without any mutation. */
  failing: string[];
}

const surveys = new Map<string, Surveyed>();

async function surveyed(file: string, base: Configuration, options: CheckOptions): Promise<Surveyed> {
  const key = JSON.stringify([file, base.compiler.command, base.compiler.version, base.opt, options.rules]);
  const known = surveys.get(key) ?? (await surveyFile(file, base, options));
  // Of the files that fit, only the last is kept, since each holds its text.
  for (const [other, { original }] of known.original && !surveys.has(key) ? surveys : [])
    if (original) surveys.delete(other);
  if (surveys.size >= MOST_REMEMBERED) surveys.clear();
  surveys.set(key, known);
  return known;
}

interface Candidate {
  mutant: Mutant;
  original: Original;
}

/** The mutants that a seed may stand for. It stands for the first that the compiler takes. */
async function* candidatesFor(
  folder: string,
  seed: number,
  base: Configuration,
  options: CheckOptions,
  failing: string[],
): AsyncGenerator<Candidate> {
  const random = new Random(`mutant ${seed}`);
  for (const file of filesFor(folder, groupOf(seed))) {
    const { original, hasFinding } = await surveyed(file, base, options);
    if (hasFinding) failing.push(file);
    for (let tries = 0; original && tries < MOST_MUTATIONS; tries++) {
      const { source, entries, configuration } = original;
      const { name: entry, weights } = random.weighted(entries.map((one) => [one, Math.max(...one.weights.values())]));
      const mutation = await (source.ir ? mutateIr : mutateC)(source.text, weights, random);
      if (!mutation) continue;
      const what = `${relative(folder, file).replace(/[^\w./+-]/g, '_')}, with ${mutation.change}`;
      const text = `${mutation.text.trimEnd()}\n${source.ir ? `; A mutant of ${what}.` : `/* A mutant of ${what}. */`}\n`;
      yield {
        mutant: { source: { ...source, name: `mutant ${seed}`, text }, entry, opt: configuration.opt },
        original,
      };
    }
  }
}

export const NOTHING_TO_MUTATE = 'no file of the folder builds, runs and accesses shared memory under this compiler';

export async function mutantOf(folder: string, seed: number, base: Configuration): Promise<Mutant | undefined> {
  for await (const { mutant } of candidatesFor(folder, seed, base, {}, [])) {
    const refusal = await refusalOf(base.compiler, mutant.source);
    if (!refusal || refusal.isEmpty) return mutant;
  }
  return undefined;
}

/** A finding counts only if the function has none without the mutation. */
export async function checkMutant(
  folder: string,
  seed: number,
  base: Configuration,
  given: CheckOptions,
): Promise<CheckedMutant> {
  const failing: string[] = [];
  for await (const { mutant, original } of candidatesFor(folder, seed, base, given, failing)) {
    const { configuration } = original;
    const options = { ...given, entry: mutant.entry };
    let result: CheckResult;
    try {
      result = await checkProgram(mutant.source, configuration, options);
    } catch (error) {
      if (error instanceof UserError) continue;
      throw error;
    }
    if (result.findings.length === 0) return { mutant, result, failing };
    // The unmutated function draws other contexts, so it gets the values that the finding has started from too.
    const { initial = [], arguments: chosen } = result.findings[0].evidence?.context ?? {};
    const suspect = { initial, steps: [], arguments: chosen };
    if ((await checkProgram(original.source, configuration, { ...options, suspect })).findings.length === 0)
      return { mutant, result: await againstBaseline(result, mutant.source, configuration, options), failing };
    failing.push(original.source.name);
  }
  return { result: unbuilt(NOTHING_TO_MUTATE), failing };
}
