import { quote } from 'shlex';
import { emit } from '../compiler/compile.js';
import { optimizerList, type Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { isLinkTime } from '../compiler/subject.js';
import { optWords } from '../compiler/words.js';
import { isPlain } from '../judge/signature.js';
import { packagePath } from '../support/package-root.js';
import { runTool } from '../support/tools.js';
import { firstThatHolds } from './bisect.js';
import { causeOfPass, firstGuiltyPass, needsOneOf, optionalRuns, removesDeadCode, type PassRun } from './gcc-passes.js';
import { EXPANSION, mayFollowFromAliasing, type Cause } from './identity.js';
import { isGone, showsFault, withSecondTry, type Trial } from './trial.js';

/** One wrong analysis shows up in many passes, so these are tried first. */
const ABOUT: Record<string, Cause['analyses']> = {
  'ipa-reference': 'calls',
  'ipa-modref': 'calls',
  'ipa-pure-const': 'calls',
  'tree-pta': 'pointers',
  'strict-aliasing': 'pointers',
};
const ANALYSES = Object.keys(ABOUT);
/** The passes that ask whether store races are allowed. */
const RACING = ['tree-loop-im', 'tree-cselim', 'tree-loop-if-convert', 'store-merging', 'predictive-commoning'];
/** Many options cure a fault merely by keeping the code from reaching the guilty pass. These move memory accesses. */
const GIMPLE_SUSPECTS = [
  ...['tree-loop-im', 'tree-cselim', 'tree-loop-if-convert', 'tree-ter', 'store-merging', 'tree-loop-vectorize'],
  ...['tree-slp-vectorize', 'tree-loop-distribute-patterns', 'predictive-commoning', 'tree-sink', 'code-hoisting'],
  ...['hoist-adjacent-loads', 'tree-tail-merge', 'tree-pre', 'tree-dse', 'tree-fre'],
];
const RTL_SUSPECTS = [
  'if-conversion',
  'if-conversion2',
  'schedule-insns',
  'schedule-insns2',
  'peephole2',
  'dse',
  'gcse',
];
/** One that is made for volatile accesses says more than a pass that it works through. `--help` leaves it out. */
const FIRST_SUSPECTS = ['fuse-ops-with-volatile-access'];
/** These change how the statements of GIMPLE become RTL, and mend no value that it has got wrong. */
const OTHER_EXPANSION = '-fno-tree-coalesce-vars -fno-inline-atomics';
/** So do these, for the operands of builtins and for operators on atomics. They also hide what TER does to an operand. */
const COPIED_OPERANDS = `-fno-tree-coalesce-vars -include ${quote(packagePath('flaws/opaque-operands.h'))}`;
const AS_CALLS = '-fsanitize=thread';
/** These change what the program means, what the check may assume, or only which variables share a register. */
const NOT_PASSES =
  /^(allow-store-data-races|math-errno|trapping-math|signed-zeros|strict-|fp-|.*unwind-tables|plt|exceptions|threadsafe|rtti|lifetime-dse|printf|semantic|var-tracking|stack-|short-|toplevel|handle-|delete-dead-exc|nothrow|inline-atomics|tree-coalesce-vars)/;

const off = (names: readonly string[]): string => names.map((name) => `-fno-${name}`).join(' ');

/** The options that may be switched off, in three groups. gcc shows no state for some that are on. */
async function optionsOf({
  compiler,
  opt,
}: Configuration): Promise<Record<'analyses' | 'suspects' | 'others', string[]>> {
  const list = await optimizerList(compiler, [...compiler.argv, ...optWords(opt).kept]);
  const listed = new Map([...list.matchAll(/^\s+-f([\w-]+)\s+(\[\w+\])?$/gm)].map(([, name, state]) => [name, state]));
  for (const name of FIRST_SUSPECTS) {
    const { stdout } = await runTool([...compiler.argv, `--completion=-f${name}`], { limits: compiler.limits });
    if (stdout.trim() === `-f${name}`) listed.set(name, '');
  }
  const [analyses, suspects] = [ANALYSES, [...FIRST_SUSPECTS, ...GIMPLE_SUSPECTS, ...RTL_SUSPECTS]].map((names) =>
    names.filter((name) => listed.has(name)),
  );
  const others = [...listed.keys()].filter(
    (name) => listed.get(name) === '[enabled]' && !NOT_PASSES.test(name) && ![...analyses, ...suspects].includes(name),
  );
  return { analyses, suspects, others };
}

/** The options whose `-fno-` form changes the code, those that change the least first. */
async function byChange({ configuration, reference }: Trial, names: readonly string[]): Promise<string[]> {
  const instructions = async (flags: string): Promise<string[]> => {
    const words = [...optWords(`${configuration.opt} ${flags}`).kept, '-g0', '-S'];
    const text = await withSecondTry(() => emit(configuration.compiler, reference.source, words)).catch(
      (error: unknown) => {
        if (error instanceof BuildFailure) return '';
        throw error;
      },
    );
    return text.replace(/\.L\w+/g, '').match(/^\t[^.].*/gm) ?? [];
  };
  if (isLinkTime(configuration)) return [...names];
  const original = await instructions('');
  const changes: [string, number][] = [];
  for (const name of names) {
    const own = await instructions(off([name]));
    const balance = new Map<string, number>();
    for (const line of original) balance.set(line, (balance.get(line) ?? 0) + 1);
    for (const line of own) balance.set(line, (balance.get(line) ?? 0) - 1);
    if (own.join() !== original.join())
      changes.push([name, [...balance.values()].reduce((sum, count) => sum + Math.abs(count), 0)]);
  }
  return changes.sort(([, a], [, b]) => a - b).map(([name]) => name);
}

/** Other passes cure such a fault too, but only by keeping the code from the pass that adds the store. */
async function racingCause(trial: Trial, causeOf: (name: string) => Cause): Promise<Cause | undefined> {
  const { compiler, storeRaces } = trial.configuration;
  const forbidding = compiler.major < 10 ? '--param=allow-store-data-races=0' : '-fno-allow-store-data-races';
  if (!storeRaces || !isGone(await trial.run(forbidding))) return undefined;
  for (const name of await byChange(trial, RACING))
    if (isGone(await trial.run(off([name])))) return { ...causeOf(name), permitted: true };
  return { name: 'allow-store-data-races', cure: forbidding, everyTarget: true, single: true, permitted: true };
}

/**
 * A wrong value that comes and goes with the way that GIMPLE is expanded. Many passes over GIMPLE cure such a fault, each
 * for a few programs, by leaving another form of the statement.
 */
async function isOfExpansion(trial: Trial, runs: readonly PassRun[]): Promise<boolean> {
  const { deed, victim } = trial.finding.evidence?.signature ?? {};
  const cures = async (flags: string): Promise<boolean> => isGone(await trial.run(flags));
  if (deed !== 'miscomputed') return false;
  if (await cures(OTHER_EXPANSION)) return true;
  const isOfUpdate = victim?.kind === 'update' || victim?.kind === 'idle update';
  // The passes before the sanitiser run all the same. So if it cures the fault and no later pass is needed, none is guilty.
  // `uncprop` only chooses which values share a register.
  const later = runs.filter(({ name, followsSanitizer }) => followsSanitizer && !name.startsWith('uncprop'));
  const goesWithCalls = async (): Promise<boolean> =>
    (await cures(AS_CALLS)) && (isOfUpdate || !(await needsOneOf(trial, later)));
  return ((await cures(COPIED_OPERANDS)) || (await goesWithCalls())) && !(await cures(off(['tree-ter'])));
}

/**
 * The narrowest of `all` whose `-fno-` form cures the fault. `earlier` are the cures of other findings, which go before
 * other passes, so that a group of findings gets the one cure that they have in common.
 */
async function curingOption(
  trial: Trial,
  all: readonly string[],
  suspects: readonly string[],
  earlier: readonly string[],
): Promise<string | undefined> {
  if ((await trial.run(off(all))) === 'same') return undefined;
  const tried = earlier.flatMap((cure) => all.filter((name) => off([name]) === cure));
  const about = (subject: Cause['analyses']): string[] => all.filter((name) => ABOUT[name] === subject);
  // To know less of pointers hides many faults, so a cure that has worked before goes first.
  for (const group of [
    about('calls'),
    tried,
    about('pointers'),
    suspects.filter((name) => all.includes(name) && !tried.includes(name)),
  ])
    for (const name of group === tried ? tried : await byChange(trial, group))
      if (isGone(await trial.run(off([name])))) return name;

  const cured = async (count: number): Promise<boolean | undefined> => {
    const fails = showsFault(await trial.run(off(all.slice(0, count))));
    return fails === undefined ? undefined : !fails;
  };
  const count = (await cured(all.length)) ? await firstThatHolds(0, all.length, cured) : undefined;
  const last = count === undefined ? undefined : all[count - 1];
  return last && isGone(await trial.run(off([last]))) ? last : undefined;
}

/** The option, pass or analysis of gcc that is to blame. */
export async function gccCause(trial: Trial, earlier: readonly string[]): Promise<Cause | undefined> {
  const { analyses, suspects, others } = await optionsOf(trial.configuration);
  const causeOf = (name: string): Cause => ({
    name,
    cure: off([name]),
    everyTarget: /^(tree|ipa)-/.test(name) || [...ANALYSES, ...GIMPLE_SUSPECTS].includes(name),
    single: true,
    analyses: ABOUT[name],
  });
  const racing = await racingCause(trial, causeOf);
  if (racing) return racing;
  const runs = await optionalRuns(trial);
  const overRtl = runs.filter(({ form }) => form === 'rtl');
  // If the fault needs a pass over RTL, no pass over GIMPLE is at fault.
  const isLate = await needsOneOf(trial, overRtl);
  if (!isLate && (await isOfExpansion(trial, runs)))
    return { name: EXPANSION, label: 'The expansion to RTL', everyTarget: true, single: true };
  // An analysis may have misled a pass over RTL, where a pass over GIMPLE has only prepared the way for it.
  const mayBeGuilty = (name: string): boolean =>
    ABOUT[name]
      ? ABOUT[name] === 'calls' || mayFollowFromAliasing(trial.finding)
      : !isLate || !causeOf(name).everyTarget;
  const all = [...analyses, ...suspects, ...others].filter(mayBeGuilty);
  const name = await curingOption(trial, all, suspects, earlier);
  if (name !== undefined && (ABOUT[name] || FIRST_SUSPECTS.includes(name))) return causeOf(name);
  const { deed, victim } = trial.finding.evidence?.signature ?? {};
  const isLost = deed === 'dropped' && victim !== undefined && !isPlain(victim);
  if (name !== undefined && !isLate && !isLost) return causeOf(name);
  const guilty = await firstGuiltyPass(trial, isLate ? overRtl : runs);
  if (name === undefined) return guilty && causeOfPass(guilty);
  // Many passes over GIMPLE can leave an access unused, and the one that removes dead code then takes it for a plain one.
  if (!guilty || !(isLate || removesDeadCode(guilty))) return causeOf(name);
  // An option under which the guilty pass still runs has only kept the code from it.
  const remaining = await optionalRuns(trial.under(off([name])));
  const stillRuns = remaining.some((run) => run.form === guilty.form && run.name === guilty.name);
  return stillRuns ? causeOfPass(guilty) : causeOf(name);
}
