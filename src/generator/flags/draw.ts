import { probe, reconfigure, type Compiler, type Configuration } from '../../compiler/compiler.js';
import { BuildFailure } from '../../compiler/failure.js';
import { buildSubject } from '../../compiler/subject.js';
import { optWords } from '../../compiler/words.js';
import { UserError } from '../../support/errors.js';
import { Random } from '../../support/random.js';
import { TARGETS } from '../../targets/all.js';
import type { GeneratorVersion } from '../policy.js';
import { clangOffer } from './clang.js';
import { gccOffer } from './gcc.js';
import type { FlagSet } from './label.js';
import { LEVELS, type Offer } from './offer.js';

/** This many seeds in a row get the same flags, so that one run of the compiler serves them all. */
export const BLOCK = 40;
export const blockOf = (seed: number): number => Math.floor((seed - 1) / BLOCK);

/** The most flags of each sort in a set. */
const MOST = { adding: 5, removing: 4, parameters: 3 };
/** How often a set has a flag of each sort. Code that runs on the host is slow to trace. */
const ODDS = { processor: 0.5, hosted: 0.04, tuning: 0.4, codeModel: 0.15, switch: 0.3, position: 0.3, linkTime: 0.1 };
const POSITIONS = ['-fPIC', '-fPIE', '-fno-pic', '-fPIC -fno-plt', '-fPIC -fno-semantic-interposition'];
const MAX_TRIES = 30;

/** Enough for a compiler to say that it does not support some flags together. */
const SAMPLE =
  '_Thread_local int own; int flag; void test(void) { own = __atomic_fetch_add(&flag, own, __ATOMIC_SEQ_CST); }';

/** Draws the flags of one build of a compiler. The same set and block always give the same. */
export class FlagSource {
  private offer: Promise<Offer & { hosted: string[] }> | undefined;

  constructor(private readonly compiler: Compiler) {}

  /** `base` has the set's own flags. Throws `UserError` if the compiler takes nothing that is drawn. */
  async draw(
    base: Configuration,
    set: FlagSet,
    block: number,
    generator: GeneratorVersion = 2,
  ): Promise<Configuration> {
    let refusal = '';
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const opt = [
        ...(await this.candidate(new Random(`flags ${block} ${set.number} ${tries}`), set, generator)),
        set.own,
      ]
        .join(' ')
        .trim();
      try {
        const configuration: Configuration = { ...(await reconfigure(base, opt)), drawn: true };
        if (configuration.storeRaces && !base.storeRaces) continue;
        await buildSubject(configuration, { name: 'sample', language: 'c', text: SAMPLE }, undefined, { debug: false });
        return configuration;
      } catch (error) {
        if (!(error instanceof UserError || error instanceof BuildFailure)) throw error;
        refusal = error.message;
      }
    }
    throw new UserError(`\`${this.compiler.command}\` takes none of the flags that were drawn for it: ${refusal}`);
  }

  private async candidate(random: Random, { own }: FlagSet, generator: GeneratorVersion): Promise<string[]> {
    const { levels, parameters, tunings, linkTime, hosted } = await (this.offer ??= this.ask());
    const { choices } = TARGETS[this.compiler.target];
    const given = [...this.compiler.argv, ...optWords(own).kept];
    const isGiven = (pattern: RegExp): boolean => given.some((word) => pattern.test(word));
    const some = <T>(items: readonly T[], most: number): T[] =>
      random.shuffled(items).slice(0, random.between(0, most));
    const maybe = (odds: number, items: readonly string[], taken?: RegExp): string[] =>
      random.chance(odds) && items.length > 0 && !(taken && isGiven(taken)) ? [random.pick(items)] : [];
    const drawn = random.weighted(Object.entries(LEVELS).filter(([name]) => name in levels));
    const level = given.findLast((word) => word.startsWith('-O')) ?? drawn;
    const { adding, removing } = levels[level] ?? levels[drawn];
    const processors = [...choices.processors, ...((generator >= 3 && choices.laterProcessors) || [])];
    const processor = /^-m(arch|cpu)=/;
    return [
      ...(isGiven(/^-O/) ? [] : [level]),
      ...some(adding, MOST.adding),
      ...some(removing, MOST.removing),
      ...some(parameters, MOST.parameters).map((settings) => random.pick(settings)),
      ...[...maybe(ODDS.hosted, hosted, processor), ...maybe(ODDS.processor, processors, processor)].slice(0, 1),
      ...maybe(ODDS.tuning, tunings, /^-m(tune|cpu)=/),
      ...maybe(ODDS.codeModel, choices.codeModels, /^-mcmodel=/),
      ...maybe(ODDS.switch, choices.switches),
      ...maybe(ODDS.position, POSITIONS, /^-f(no-)?pi[ce]$/i),
      ...maybe(ODDS.linkTime, linkTime, /^-f(no-)?lto/),
    ];
  }

  private async ask(): Promise<Offer & { hosted: string[] }> {
    const { compiler } = this;
    const offer = await { gcc: gccOffer, clang: clangOffer }[compiler.family](compiler);
    if (Object.keys(offer.levels).length === 0) throw new UserError(`\`${compiler.command}\` does not list its flags`);
    const wanted = Object.entries(TARGETS[compiler.target].choices.hosted ?? {});
    if (wanted.length === 0 || process.arch !== 'x64') return { ...offer, hosted: [] };
    const { macros } = await probe(
      [...compiler.argv, '-march=native'],
      compiler.limits,
      `\`${compiler.command} -march=native\``,
    );
    return { ...offer, hosted: wanted.flatMap(([flag, macro]) => (macros.has(macro) ? flag : [])) };
  }
}
