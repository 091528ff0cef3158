// Finds the features of the generator that lead to an operation, an instruction or a pass.

import pLimit from 'p-limit';
import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { type PassChanges, passChanges, passName } from '../compiler/passes.js';
import type { Language } from '../compiler/source.js';
import { type GeneratorVersion, swarmOf } from '../generator/policy.js';
import { textOf } from '../generator/seed.js';
import { ALL_OPERATIONS } from '../judge/reach.js';
import { UserError } from '../support/errors.js';
import { conditionsMet, probeCases } from '../sweep/sweep.js';
import type { ReachCounts } from './store/reach.js';
import type { Pool } from './workers/pool.js';

export interface Focus {
  kind: keyof ReachCounts;
  /** As `coverage` names them. An operation may stand for several, as `exchange` does for each width and order. */
  names: string[];
  /** As `group.feature`. */
  favoured: string[];
}

/** What a focus is sought with. */
export interface Prospect {
  pool: Pool;
  configurations: readonly Configuration[];
  language: Language;
  generator: GeneratorVersion;
}

/** By a word of an operation's name. */
const FEATURES: Readonly<Record<string, readonly string[] | undefined>> = {
  load: ['operations.load'],
  store: ['operations.store'],
  exchange: ['operations.exchange'],
  update: ['operations.update'],
  'compare-and-swap': ['operations.compare', 'statements.retry'],
  'failed-compare': ['operations.compare'],
  fence: ['statements.fence'],
  lock: ['statements.critical', 'locks.pthread'],
  unlock: ['statements.critical', 'locks.pthread'],
  volatile: ['statements.volatile', 'statements.once'],
  16: ['atomicTypes.wide', 'statements.atomic'],
  relaxed: ['orders.relaxed'],
  acquire: ['orders.acquire'],
  release: ['orders.release'],
  acq_rel: ['orders.acq_rel'],
  seq_cst: ['orders.seq_cst'],
};

/** The features of the words that all the operations have. */
function featuresOf(operations: readonly string[]): string[] {
  const words = operations.map((name) => name.split(' '));
  const shared = (words.at(0) ?? []).filter((word) => words.every((own) => own.includes(word)));
  const features = shared.flatMap((word) => FEATURES[word] ?? []);
  return features.length > 0 ? [...new Set(features)].sort() : ['statements.atomic'];
}

function onOperation(name: string): Focus | undefined {
  const words = name.split(/\s+/);
  const names = ALL_OPERATIONS.filter((one) => words.every((word) => one.split(' ').includes(word)));
  return names.length > 0 ? { kind: 'operations', names, favoured: featuresOf(names) } : undefined;
}

/** By mnemonic: the operations that these builds lower to each atomic or barrier instruction. */
export async function loweredTo({
  pool,
  configurations,
  language,
}: Omit<Prospect, 'generator'>): Promise<Map<string, Set<string>>> {
  const all = probeCases();
  const operations = new Map<string, Set<string>>();
  for (const configuration of configurations) {
    const met = await conditionsMet(configuration, language, all);
    const seeds = all.flatMap(({ requires }, i) => (requires.every((one) => met.has(one)) ? i + 1 : []));
    const [results] = await pool.run('survey', { of: 'probe', seeds, language }, [configuration], {
      reach: true,
      contexts: 2,
    });
    for (const { instructions, operations: own } of results.flatMap(({ reached }) => reached ?? []))
      for (const mnemonic of instructions)
        operations.set(mnemonic, new Set([...(operations.get(mnemonic) ?? []), ...own]));
  }
  return operations;
}

/** `ldsetp` also stands for `ldsetpal`, unless it is a mnemonic by itself. */
function onInstruction(name: string, lowered: Map<string, Set<string>>): Focus | undefined {
  const names = lowered.has(name)
    ? [name]
    : [...lowered.keys()].filter((one) => one.split(' ').includes(name) || one.startsWith(name));
  const operations = names.flatMap((one) => [...(lowered.get(one) ?? [])]);
  return names.length > 0 ? { kind: 'instructions', names, favoured: featuresOf(operations) } : undefined;
}

/** How many programs are tried for each kind of statement, and how many kinds are favoured in the end. */
const SAMPLES = 2;
const MOST_FAVOURED = 4;
/** The statements that invite one optimisation or another. The earlier wins a tie. */
const PASS_STATEMENTS = [
  ...['loopStoreMotion', 'hoisting', 'acrossSynchronisation', 'ifConversion', 'storeMerging', 'vectorStores'],
  ...[
    'loadSpeculation',
    'modRef',
    'twinBranches',
    'twinCalls',
    'copyAcross',
    'testedUpdate',
    'lanes',
    'switch',
    'publish',
    'lend',
  ],
];

/** Builds programs that are rich in one kind of statement, and favours the kinds under which the pass changes something. */
async function onPass(
  name: string,
  { pool, configurations, language, generator }: Prospect,
): Promise<Focus | undefined> {
  const changes = (configuration: Configuration, seed: number, favoured?: string[]): Promise<PassChanges> =>
    passChanges(configuration, {
      name: `seed ${seed}`,
      language,
      text: textOf({ seed, language, generator, favoured }),
    }).catch((error: unknown) => {
      if (error instanceof BuildFailure) return {};
      throw error;
    });
  const spellings = [name, passName(name), name.replace(/^(-f)?(tree-|ipa-)?/, '')];
  for (const configuration of configurations) {
    const run = await changes(configuration, 1);
    const pass = spellings.find((one) => Object.hasOwn(run, one));
    if (pass === undefined) continue;
    const limit = pLimit(pool.jobs);
    const score = async (feature: string, index: number): Promise<number> => {
      let count = 0;
      for (let i = 1; i <= SAMPLES; i++)
        count += Number((await changes(configuration, SAMPLES * index + i, [feature]))[pass] ?? false);
      return count;
    };
    const features = PASS_STATEMENTS.filter((kind) => kind in swarmOf(generator).statements).map(
      (kind) => `statements.${kind}`,
    );
    const scores = await Promise.all(features.map((feature, i) => limit(() => score(feature, i))));
    const best = features.filter((_, i) => scores[i] > 0 && scores[i] === Math.max(...scores));
    if (best.length === 0)
      throw new UserError(
        `--focus: the pass ${pass} runs, but has changed no function that synchronises in ${SAMPLES * features.length} programs`,
      );
    return { kind: 'passes', names: [pass], favoured: best.slice(0, MOST_FAVOURED).sort() };
  }
  return undefined;
}

/** Throws `UserError` if nothing leads there. */
export async function focusOn(given: string, prospect: Prospect | undefined): Promise<Focus> {
  const name = given.trim();
  const operation = onOperation(name);
  if (operation) return operation;
  if (!prospect)
    throw new UserError('with --queue, --focus takes only an operation, since the compilers are elsewhere');
  const lowered = await loweredTo(prospect);
  const focus = lowered.has(name.toLowerCase()) ? undefined : await onPass(name, prospect);
  const found = focus ?? (name === '' ? undefined : onInstruction(name.toLowerCase(), lowered));
  if (found) return found;
  throw new UserError(
    `--focus: cannot reach \`${name}\`: it is no operation, no pass that these builds run, and none of their atomic and barrier instructions, which are ${[...lowered.keys()].sort().join(', ')}`,
  );
}
