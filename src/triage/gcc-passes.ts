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

interface PassRun {
  form: keyof typeof OPTIONAL;
  /** With the number of the run, as in `cse1`. */
  name: string;
}

async function optionalRuns({ configuration, reference: { source } }: Trial): Promise<PassRun[]> {
  const flags = [...subjectFlags(configuration, source), '-fdump-passes', '-S'];
  const { stderr } = await withSecondTry(() =>
    withScratch((folder) => compile(configuration.compiler, source, flags, folder, 'output')),
  );
  return [...stderr.matchAll(/^ *(tree|rtl)-(\S+) +: +ON\b/gm)]
    .map(([, form, name]) => ({ form: form as PassRun['form'], name }))
    .filter(({ form, name }) => OPTIONAL[form].split(/\s+/).includes(withoutNumber(name)));
}

const without = (runs: readonly PassRun[]): string =>
  runs.map(({ form, name }) => `-fdisable-${form}-${name}`).join(' ');

/** Whether the fault needs an optional pass over RTL. No pass over GIMPLE is then at fault. */
export async function needsRtlPass(trial: Trial): Promise<boolean> {
  const late = (await optionalRuns(trial)).filter(({ form }) => form === 'rtl');
  return late.length > 0 && isGone(await trial.run(without(late)));
}

/** The first optional pass after which the fault is there, if all later ones are left out. With `isLate` it is one over RTL. */
export async function firstGuiltyPass(trial: Trial, isLate: boolean): Promise<Cause | undefined> {
  const runs = (await optionalRuns(trial)).filter(({ form }) => !isLate || form === 'rtl');
  if (runs.length === 0 || !isGone(await trial.run(without(runs)))) return undefined;
  const count = await firstThatHolds(0, runs.length, async (n) => showsFault(await trial.run(without(runs.slice(n)))));
  if (count === undefined) return undefined;
  const { form, name } = runs[count - 1];
  const pass = withoutNumber(name);
  const label = `the ${form === 'tree' ? 'GIMPLE' : 'RTL'} pass ${pass}`;
  return {
    name: `${form}-${pass}`,
    label: form === 'tree' ? `T${label.slice(1)}` : label,
    everyTarget: form === 'tree',
    single: true,
    tentative: true,
  };
}
