// Reads a build's mapping off the traces of its code.
import type { Configuration } from '../compiler/compiler.js';
import { mnemonicsOf } from '../compiler/disassemble.js';
import type { ElfSymbol } from '../compiler/elf.js';
import { FollowedContext } from '../context/follow.js';
import type { Observation } from '../context/observation.js';
import { replay } from '../context/replay.js';
import { Values } from '../context/values.js';
import type { Builds } from '../judge/builds.js';
import { withBuilds } from '../judge/check.js';
import { entryOf } from '../judge/entries.js';
import { Examiner } from '../judge/examiner.js';
import type { Finding } from '../matcher/result.js';
import { Undecided } from '../support/errors.js';
import { TARGETS } from '../targets/all.js';
import type { Barrier, Made } from '../targets/dialect.js';
import type { Context } from '../trace/context.js';
import { isAccess } from '../trace/events.js';
import { Runner } from '../tracer/execution.js';
import { LAYOUTS, probeFor, type Case } from './probe.js';

/** A barrier without an instruction is a full one. */
export type SequencePart = Omit<Made, 'operation'> | { barrier: Barrier | undefined };

/** `library` is libatomic's code without a lock, and `absent` a call of a libatomic whose code is not at hand. */
export type Method = 'inline' | 'library' | 'lock' | 'absent';

/** What one operation becomes. */
export interface Sequence extends Omit<Case, 'symbol'> {
  method: Method;
  /** Those that touch the object or order accesses, as they run when no other thread interferes. */
  instructions: string[];
  steps: SequencePart[];
  /** What the matcher holds against it, on its own. */
  fault?: Finding;
}

export interface Layout {
  type: string;
  size: number;
  alignment: number;
  memberAlignment: number;
}

export interface Mapping {
  configuration: Configuration;
  layouts: Layout[];
  /** An operation has two where the runtime chooses between exclusives and one instruction. */
  sequences: Sequence[];
  /** The operations that could not be traced, each with its reason. */
  undecided: string[];
}

export const caseName = ({ operation, order, type }: Omit<Case, 'symbol'>): string =>
  `${order} ${operation.replace(/, (.*)/, ' ($1)')}${type ? ` of \`${type}\`` : ''}`;

class Extraction {
  private readonly mnemonics: ReadonlyMap<number, string>;

  constructor(
    private readonly builds: Builds,
    private readonly values: Values,
  ) {
    this.mnemonics = mnemonicsOf(builds.subject.image);
  }

  /** Throws `Undecided`. */
  sequence({ symbol, ...own }: Case, context: Context): Sequence {
    const { builds } = this;
    const { image } = builds.reference;
    const examiner = new Examiner(
      builds,
      entryOf(image, image.symbols.get(symbol) as ElfSymbol, false),
      this.values,
      {},
    );
    const observation = examiner.observe(() => replay(context));
    if ('reason' in observation) throw new Undecided(observation.why);
    const { outcome } = observation;
    if (outcome.kind === 'undecided') throw new Undecided(outcome.why);
    const fault = outcome.kind === 'finding' ? outcome.mismatch : undefined;
    return {
      ...own,
      ...this.instructions(examiner.source.setting.runners[1], observation),
      steps: this.steps(observation),
      fault,
    };
  }

  private instructions(runner: Runner, { execution, context }: Observation): Pick<Sequence, 'method' | 'instructions'> {
    const { loaded, space, entry, options } = runner;
    const sites: number[] = [];
    const onInstruction = (pc: number): void => void (sites.at(-1) !== pc && sites.push(pc));
    const { recorder } = new Runner(loaded, space, entry, { ...options, onInstruction }).follow(execution, (own) => {
      sites.length = 0;
      return new FollowedContext(execution.recorder, context, own, loaded.image.target);
    });
    const waived = recorder.waived.counts();
    if (waived['served-libatomic']) return { method: 'absent', instructions: [] };
    if (waived['library-lock']) return { method: 'lock', instructions: [] };
    // A branch orders nothing unless a flush follows it.
    const kindAt = (i: number): string | undefined => loaded.instructions.get(sites[i])?.kind;
    const instructions = sites
      .filter((_, i) => kindAt(i) !== 'branch' || kindAt(i + 1) === 'flush')
      .map((pc) => loaded.instructions.get(pc)?.text ?? this.mnemonics.get(pc) ?? loaded.instructionText(pc) ?? '?');
    return { method: sites.some((pc) => loaded.image.inLibatomic(pc)) ? 'library' : 'inline', instructions };
  }

  private steps({ reference, subject }: Observation): SequencePart[] {
    const object = reference.events.filter(isAccess).find(({ order }) => order)?.object;
    return subject.events.flatMap((event): SequencePart[] => {
      const instruction = this.builds.subject.instructions.get(event.pc ?? 0);
      if (event.kind === 'barrier' && event.pairs !== 0)
        return [{ barrier: instruction?.kind === 'barrier' ? instruction : undefined }];
      return isAccess(event) && event.object === object
        ? [{ kind: event.kind, hardware: event.hardware ?? {}, instruction }]
        : [];
    });
  }
}

/** Throws `BuildFailure`. */
export function mappingOf(configuration: Configuration): Promise<Mapping> {
  const target = TARGETS[configuration.compiler.target];
  const { text, cases, types } = probeFor(target.wordSize === 8);
  return withBuilds({ name: 'mappings.c', text, language: 'c' }, configuration, { generated: true }, (builds) => {
    const { arena, image } = builds.subject;
    const table = arena.slice(image.symbols.get(LAYOUTS)?.address ?? 0, 3 * types.length);
    const layouts = types.map((type, i) => ({
      type,
      size: table[3 * i],
      alignment: table[3 * i + 1],
      memberAlignment: table[3 * i + 2],
    }));
    const extraction = new Extraction(builds, new Values(text));
    const chooses = target.atomicsFlag !== undefined && image.librarySymbol(target.atomicsFlag) !== undefined;
    const sequences: Sequence[] = [];
    const undecided: string[] = [];
    for (const one of cases)
      try {
        const [usual, exclusive] = (chooses ? [{}, { spurious: [] }] : [{}]).map((choice) =>
          extraction.sequence(one, { initial: [], steps: [], ...choice }),
        ) as [Sequence, Sequence?];
        sequences.push(usual);
        if (exclusive && exclusive.instructions.join() !== usual.instructions.join()) sequences.push(exclusive);
      } catch (error) {
        if (!(error instanceof Undecided)) throw error;
        undecided.push(`${caseName(one)}: ${error.message}`);
      }
    return { configuration, layouts, sequences, undecided };
  });
}
