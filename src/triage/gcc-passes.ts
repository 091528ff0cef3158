// Does for gcc what `-opt-bisect-limit` does for clang. It finds a pass that no `-fno-` option switches off by itself.
import { compile } from '../compiler/compile.js';
import { withoutNumber } from '../compiler/passes.js';
import { subjectFlags } from '../compiler/subject.js';
import { withScratch } from '../support/scratch.js';
import { firstThatHolds } from './bisect.js';
import type { Cause } from './identity.js';
import { isGone, showsFault, withSecondTry, type Trial } from './trial.js';

/** The passes that gcc can do without, as `-fdump-passes` names them but for the number of the run. */
const OPTIONAL = {
  tree: `ccp forwprop ethread esra phiprop fre evrp sccopy mergephi dse cddce phiopt tailr iftoswitch switchconv
    cunrolli backprop thread threadfull vrp dce cdce cselim copyprop ifcombine ch sra dom isolate-paths reassoc bswap
    lim pre sink sccp lsplit unswitch ldist pcom cunroll slp ivopts slsr split-paths strlen widening_mul store-merging
    tailc uncprop`,
  rtl: `subreg cse fwprop cprop pre hoist store_motion ce loop2_invariant web dse ud_dce ext_dce combine late_combine
    postreload gcse ree cmpelim csa peephole fold_mem_offsets cprop_hardreg rtl_dce sched`,
};

export interface PassRun {
  form: keyof typeof OPTIONAL;
  /** With the number of the run, as in `cse1`. */
  name: string;
  /** Whether it comes after the place where ThreadSanitizer turns atomics into calls. */
  followsSanitizer: boolean;
}

/** The runs of optional passes that the trial's flags switch on, in their order. */
export async function optionalRuns({ configuration, reference: { source } }: Trial): Promise<PassRun[]> {
  const flags = [...subjectFlags(configuration, source), '-fdump-passes', '-S'];
  const { stderr } = await withSecondTry(() =>
    withScratch((folder) => compile(configuration.compiler, source, flags, folder, 'output')),
  );
  const all = [...stderr.matchAll(/^ *(tree|rtl)-(\S+) +: +(ON|OFF)\b/gm)];
  const sanitizer = all.findIndex(([, , name]) => withoutNumber(name) === 'tsan');
  return all.flatMap(([, prefix, name, state], i) => {
    const form = prefix as PassRun['form'];
    const isOptional = state === 'ON' && OPTIONAL[form].split(/\s+/).includes(withoutNumber(name));
    return isOptional ? { form, name, followsSanitizer: i > sanitizer } : [];
  });
}

const without = (runs: readonly PassRun[]): string =>
  runs.map(({ form, name }) => `-fdisable-${form}-${name}`).join(' ');

/** Whether the fault goes if all these runs are left out. */
export async function needsOneOf(trial: Trial, runs: readonly PassRun[]): Promise<boolean> {
  return runs.length > 0 && isGone(await trial.run(without(runs)));
}

/** The first of the runs after which the fault is there, if all later ones are left out. */
export async function firstGuiltyPass(trial: Trial, runs: readonly PassRun[]): Promise<PassRun | undefined> {
  if (!(await needsOneOf(trial, runs))) return undefined;
  const count = await firstThatHolds(0, runs.length, async (n) => showsFault(await trial.run(without(runs.slice(n)))));
  return count === undefined ? undefined : runs[count - 1];
}

/** Both passes are the code of tree-ssa-dce.cc, and so are one cause. */
export const removesDeadCode = ({ form, name }: PassRun): boolean =>
  form === 'tree' && ['dce', 'cddce'].includes(withoutNumber(name));

export function causeOfPass(run: PassRun): Cause {
  const { form } = run;
  const pass = removesDeadCode(run) ? 'cddce' : withoutNumber(run.name);
  return {
    name: `${form}-${pass}`,
    // A title starts with the label of a pass over GIMPLE, and with the target for one over RTL.
    label: form === 'tree' ? `The GIMPLE pass ${pass}` : `the RTL pass ${pass}`,
    everyTarget: form === 'tree',
    single: true,
    tentative: true,
  };
}
