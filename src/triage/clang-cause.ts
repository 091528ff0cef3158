import { NO_PASSES } from '../compiler/build.js';
import { compile, emit } from '../compiler/compile.js';
import { passName } from '../compiler/passes.js';
import { subjectFlags } from '../compiler/subject.js';
import { optWords } from '../compiler/words.js';
import { withScratch } from '../support/scratch.js';
import { firstThatHolds } from './bisect.js';
import { mayFollowFromAliasing, type Cause } from './identity.js';
import { misjudgedFunctions, withoutInference } from './inferred-attributes.js';
import type { Stage } from './known.js';
import { isGone, showsFault, withSecondTry, type Trial, type TrialResult } from './trial.js';

export const limit = (count: number): string[] => ['-mllvm', `-opt-bisect-limit=${count}`];

/** One wrong analysis shows up in many passes. GlobalsAA is here for the versions that the known flaws leave out. */
const ANALYSES: readonly Required<Pick<Cause, 'name' | 'cure' | 'analyses'>>[] = [
  { name: 'globals-aa', cure: '-mllvm -enable-global-analyses=false', analyses: 'calls' },
  { name: 'tbaa', cure: '-fno-strict-aliasing', analyses: 'pointers' },
  { name: 'scoped-noalias-aa', cure: '-mllvm -enable-scoped-noalias=false', analyses: 'pointers' },
];
/** Where these run, they infer what memory a function touches before `function-attrs` does. */
const ATTRIBUTORS = ['attributor', 'attributor-light', 'attributor-cgscc', 'attributor-light-cgscc'];

/** One run of a pass, by its number for `-opt-bisect-limit`. */
export interface PassRun {
  number: number;
  /** As this clang spells it, and as all versions have it in common. */
  listed: string;
  name: string;
}

interface StagePasses {
  runs: PassRun[];
  fails: (count: number) => Promise<boolean | undefined>;
}

/** Even at `-O0` a back end drops or changes some atomics, unless they are volatile. */
function withVolatileAtomics(ir: string): string {
  return ir.replace(
    /^( +(?:%\S+ = )?(?:(?:load|store) atomic|atomicrmw|cmpxchg(?: weak)?)) (?!volatile|weak)/gm,
    '$1 volatile ',
  );
}

/** Finds where in clang a fault first appears. Each question is settled once. */
export class ClangOrigin {
  private whole: Promise<TrialResult> | undefined;
  private narrowsLater: Promise<boolean> | undefined;
  private guilty: Promise<PassRun | undefined> | undefined;

  constructor(private readonly trial: Trial) {}

  /** The fault is the optimiser's if the final IR has it under a plain back end. */
  async stage(): Promise<Stage | undefined> {
    if (this.trial.reference.source.ir?.passes === '') return 'back end';
    if (await (this.narrowsLater ??= this.keepsVolatileTypes())) return 'back end';
    const outcome = await (this.whole ??= this.inIr([]));
    return outcome === 'undecided' ? undefined : outcome === 'same' ? 'optimiser' : 'back end';
  }

  /** Undefined if the fault needs none of the optional passes, or if the trials are undecided. */
  pass(): Promise<PassRun | undefined> {
    return (this.guilty ??= this.bisect());
  }

  /** The same if it is one of these passes. Only their runs are tried, which takes fewer builds. */
  async passAmong(names: readonly string[]): Promise<PassRun | undefined> {
    const passes = await this.stagePasses();
    if (!passes) return undefined;
    const { runs, fails } = passes;
    const candidates = runs.filter((run) => names.includes(run.name) || run === runs.at(-1));
    const run = await firstFailing(candidates, passes);
    return run && names.includes(run.name) && (await fails(run.number - 1)) === false ? run : undefined;
  }

  async cause(): Promise<Cause | undefined> {
    const stage = await this.stage();
    // These take a few builds, and the search for a pass takes a dozen.
    const analysis = stage === 'optimiser' ? await this.wrongBelief() : undefined;
    if (analysis) return analysis;
    const pass = await this.pass();
    const everyTarget = stage === 'optimiser';
    if (pass) {
      const cure = await this.cureWithout([pass.listed]);
      return { name: pass.name, label: pass.listed, cure, everyTarget, single: true };
    }
    if (stage !== 'back end') return undefined;
    // A plain back end can hide what an analysis has done.
    return (
      (await this.wrongAnalysis('calls')) ??
      (await this.wrongAnalysis('pointers')) ?? { name: 'back end', everyTarget: false, tentative: true }
    );
  }

  /** A back end narrows a volatile access at `-O0` too, so there the IR itself must say whose fault that is. */
  private async keepsVolatileTypes(): Promise<boolean> {
    const { configuration, reference, finding } = this.trial;
    if (finding.evidence?.signature?.deed !== 'narrowed') return false;
    const typesUnder = async (more: readonly string[]): Promise<string[]> => {
      const flags = [...subjectFlags(configuration, reference.source), ...more, '-S', '-emit-llvm'];
      const ir = await withSecondTry(() => emit(configuration.compiler, reference.source, flags));
      return ir.match(/\b(load|store) volatile (<[^>]*>|\w+)/g) ?? [];
    };
    const before = await typesUnder(NO_PASSES);
    return (
      optWords(configuration.opt).passes === undefined && (await typesUnder([])).every((one) => before.includes(one))
    );
  }

  /** To know less of pointers hides many faults, so those analyses come last. */
  private async wrongBelief(): Promise<Cause | undefined> {
    const alone = (await this.wrongAnalysis('calls')) ?? (await this.wrongAttributes(''));
    if (alone) return alone;
    // A call may be taken to leave an object alone for two reasons, each of which is enough.
    const [globals] = ANALYSES;
    if (await this.wrongAttributes(globals.cure)) return { ...globals, everyTarget: true, single: true };
    return this.wrongAnalysis('pointers');
  }

  private async wrongAnalysis(about: Cause['analyses']): Promise<Cause | undefined> {
    if (about === 'pointers' && !mayFollowFromAliasing(this.trial.finding)) return undefined;
    for (const analysis of ANALYSES.filter(({ analyses }) => analyses === about))
      if (isGone(await this.trial.run(analysis.cure))) return { ...analysis, everyTarget: true, single: true };
    return undefined;
  }

  /** A pass may only have believed what has been inferred of a function that synchronises. */
  private async wrongAttributes(besides: string): Promise<Cause | undefined> {
    const { configuration, reference } = this.trial;
    const flags = [...subjectFlags(configuration, reference.source), '-S', '-emit-llvm'];
    const names = misjudgedFunctions(await withSecondTry(() => emit(configuration.compiler, reference.source, flags)));
    if (names.length === 0) return undefined;
    const rewrite = (ir: string): string => withoutInference(ir, names);
    if (!isGone(await this.trial.run(besides, { throughIr: { optimiser: NO_PASSES, rewrite, backEnd: [] } })))
      return undefined;
    const listed = await this.passes(['-S', '-emit-llvm']);
    const attributors = ATTRIBUTORS.filter((one) => listed.includes(one));
    const name = attributors.length > 0 ? 'attributor' : 'function-attrs';
    const cure = await this.cureWithout(attributors.length > 0 ? attributors : [name]);
    return { name, cure, everyTarget: true, single: true, analyses: 'calls' };
  }

  /** Clang has this switch from version 22. */
  private async cureWithout(listed: readonly string[]): Promise<string | undefined> {
    const off = `-mllvm -opt-disable=${listed.join()}`;
    return listed.every((one) => /^[\w-]+$/.test(one)) && isGone(await this.trial.run(off)) ? off : undefined;
  }

  private inIr(optimiser: readonly string[]): Promise<TrialResult> {
    return this.trial.run('', {
      throughIr: { optimiser, rewrite: withVolatileAtomics, backEnd: ['-O0', ...NO_PASSES] },
    });
  }

  private async passes(stop: readonly string[]): Promise<string[]> {
    const { configuration, reference } = this.trial;
    // A limit of -1 would also do, but newer releases then list nothing.
    const flags = [...subjectFlags(configuration, reference.source), ...limit(2 ** 30), ...stop];
    const { stderr } = await withSecondTry(() =>
      withScratch((folder) => compile(configuration.compiler, reference.source, flags, folder, 'output')),
    );
    return [...stderr.matchAll(/^BISECT: running pass \(\d+\) (.*?) on /gm)].map(([, name]) => name);
  }

  /** The passes of the stage at fault, and whether the fault is there once so many passes of all stages have run. */
  private async stagePasses(): Promise<StagePasses | undefined> {
    const stage = await this.stage();
    if (!stage) return undefined;
    const optimising = await this.passes(['-S', '-emit-llvm']);
    const all = stage === 'optimiser' ? optimising : await this.passes(['-c']);
    const start = stage === 'optimiser' ? 0 : optimising.length;
    const runs = all.map((listed, i) => ({ number: i + 1, listed, name: passName(listed) })).slice(start);
    const fails = async (count: number): Promise<boolean | undefined> =>
      showsFault(await (stage === 'optimiser' ? this.inIr(limit(count)) : this.trial.run(limit(count).join(' '))));
    return runs.length > 0 ? { runs, fails } : undefined;
  }

  private async bisect(): Promise<PassRun | undefined> {
    const passes = await this.stagePasses();
    if (!passes || (await passes.fails(passes.runs[0].number - 1))) return undefined;
    return firstFailing(passes.runs, passes);
  }
}

/** The first of `runs` after which the fault is there. If it is there after none of the others, that is the last. */
async function firstFailing(runs: readonly PassRun[], { fails }: StagePasses): Promise<PassRun | undefined> {
  const count = await firstThatHolds(0, runs.length, (n) => fails(runs[n - 1].number));
  return count === undefined ? undefined : runs[count - 1];
}
