import type { Configuration } from '../compiler/compiler.js';
import { familyOf } from '../compiler/families/all.js';
import { isLinkTime, type SubjectOptions } from '../compiler/subject.js';
import { Novelty } from '../context/novelty.js';
import type { PairSetting } from '../context/pair-setting.js';
import { Values } from '../context/values.js';
import type { Program } from '../generator/tree.js';
import { QUESTIONS, Trees, type Prefixed } from '../interpreter/trees.js';
import type { Features } from '../targets/target.js';
import type { Context } from '../trace/context.js';
import type { AddressSpace } from '../tracer/address-space.js';
import { Arena } from '../tracer/arena.js';
import { Runner, type ReferenceRunner } from '../tracer/execution.js';
import { loadForeign } from '../tracer/foreign.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import { engineFiles } from '../tracer/setup.js';
import type { Entry } from '../tracer/start.js';
import { UnreadStatics } from '../tracer/unread-statics.js';
import { judgeTogether } from './batch-subject.js';
import { prefixOf, textIn, type Batchable } from './batchable.js';
import { MOST_REPEATS, type Comparable } from './builds.js';
import { explorationOf, untilFailure } from './contexts.js';
import { Examiner } from './examiner.js';
import { Reach } from './reach.js';
import type { CheckOptions, CheckResult } from './result.js';
import { unlessUndecided } from './tally.js';

// Holds the subjects of generated programs against their trees. That needs no compiled reference. Whatever is not valid
// here is checked again with one.

export interface Screened {
  /** A finding in it has no evidence, and its names have the prefix of the batch. */
  result: CheckResult;
  /** The context of that finding, with the names of the program alone. */
  suspect?: Context;
}

export type ScreenOptions = CheckOptions & Pick<SubjectOptions, 'rewrite'>;

/** A loaded subject, with the trees of its programs. */
export class TreesAndSubject implements Comparable {
  readonly generated = true;
  readonly spaces: [AddressSpace, AddressSpace];

  constructor(
    private readonly trees: Trees,
    readonly subject: LoadedImage,
    readonly features: Features,
  ) {
    this.spaces = trees.spaces;
  }

  settingFor(entry: Entry): PairSetting<ReferenceRunner> {
    const { trees, subject, features, generated } = this;
    const unread = new UnreadStatics(familyOf(subject.image.compiler).keepsPointerStores);
    const runner = new Runner(subject, this.spaces[1], entry, { subject: features });
    return { runners: [trees.runner(entry), runner], features, generated, unread };
  }
}

/** The source of `subject` must end with the interpreter's `QUESTIONS`. */
export async function withTrees<T>(
  programs: readonly Prefixed[],
  subject: LoadedImage,
  features: Features,
  use: (both: TreesAndSubject) => Promise<T> | T,
): Promise<T> {
  const arena = Arena.take(loadForeign(await engineFiles()), subject.image.target.bigEndian);
  try {
    return await use(new TreesAndSubject(new Trees(programs, subject.image, arena, MOST_REPEATS), subject, features));
  } finally {
    arena.release();
  }
}

export const testOf = (prefix: string): Entry => ({
  name: `${prefix}test`,
  symbol: `${prefix}test`,
  signature: undefined,
  unknownCalls: false,
});

async function screen(both: TreesAndSubject, text: string, prefix: string, options: CheckOptions): Promise<Screened> {
  let suspect: Context | undefined;
  both.subject.unwatchStack();
  const examine = (): CheckResult => {
    const values = new Values(text);
    const examiner = new Examiner(both, testOf(prefix), values, options);
    const novelty = new Novelty(both.subject.hasExclusives);
    const reach = options.reach ? new Reach(both.subject) : undefined;
    const { tally, failure } = untilFailure(
      explorationOf(examiner, { prefix, values }, options, novelty).observations(),
      reach,
    );
    if (failure) suspect = JSON.parse(JSON.stringify(failure.observation.context).replaceAll(prefix, '')) as Context;
    return { ...tally.result(examiner.waived, failure?.mismatch), reached: reach?.result() };
  };
  const result = await unlessUndecided(() => Promise.resolve(examine()));
  return { result, suspect };
}

/**
 * Whether a tree can stand for the reference. It does not know C++'s library, nor the names that link-time optimisation
 * gives. The `strict` rules ask for the very loads of the unoptimised build, and a second reference for the first.
 */
export function canScreen(
  programs: readonly Batchable[],
  configuration: Configuration,
  options: CheckOptions,
): boolean {
  const haveTrees = programs.every(({ tree, language }) => tree && language === 'c');
  return haveTrees && !isLinkTime(configuration) && !configuration.second && options.rules !== 'strict';
}

/** With one run of the compiler. Undefined for a program that it does not build. */
export function screenBatch(
  programs: readonly Batchable[],
  configuration: Configuration,
  options: ScreenOptions,
): Promise<(Screened | undefined)[]> {
  const batch = { programs, configuration, rewrite: options.rewrite, epilogue: QUESTIONS };
  return judgeTogether(batch, (subject, indices) => {
    const trees = indices.map((index) => ({ tree: programs[index].tree as Program, prefix: prefixOf(index) }));
    return withTrees(trees, subject, configuration.features, async (both) => {
      const row: Screened[] = [];
      for (const index of indices)
        row.push(await screen(both, textIn(programs[index], prefixOf(index)), prefixOf(index), options));
      return row;
    });
  });
}
