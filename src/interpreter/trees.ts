import type { Image } from '../compiler/image.js';
import { CONDITIONS, HAS_BUILTIN, type Condition } from '../generator/print/conditions.js';
import type { Program } from '../generator/tree.js';
import { AddressSpace } from '../tracer/address-space.js';
import type { Arena } from '../tracer/arena.js';
import type { Entry } from '../tracer/start.js';
import { pairDefinitions, type Defining } from '../tracer/twins.js';
import { Calculator } from './arithmetic.js';
import { Layouts } from './layout.js';
import { translate } from './program.js';
import { LoadedTree, TreeRunner } from './runner.js';
import { StaticStorage } from './storage.js';

const ALL_CONDITIONS = Object.keys(CONDITIONS) as Condition[];
const answerTo = (condition: Condition): string => `cmm_holds_${condition}`;

/** Clang pads an atomic structure of up to 8 or 16 bytes to a power of two, and gcc does not. */
const STRUCTURE_SIZES = Array.from({ length: 16 }, (_, i) => i + 1);
const atomicOf = (size: number): string => `cmm_atomic_of_${size}`;

/** Goes after the programs in the subject's source. The objects that it defines tell what its compiler does. */
export const QUESTIONS = [
  HAS_BUILTIN,
  ...ALL_CONDITIONS.map((condition) => `#if ${CONDITIONS[condition]}\nconst char ${answerTo(condition)} = 1;\n#endif`),
  ...STRUCTURE_SIZES.map((size) => `const char ${atomicOf(size)}[sizeof(_Atomic struct { char c[${size}]; })] = {1};`),
  '',
].join('\n');

/** A generated C program, with the prefix that its names have in the subject. */
export interface Prefixed {
  tree: Program;
  prefix: string;
}

/** The trees of the programs that one subject is built from. They serve as its reference. */
export class Trees {
  readonly spaces: [AddressSpace, AddressSpace];
  private readonly loaded = new Map<string, LoadedTree>();
  private mirror: AddressSpace | undefined;

  /** The subject's source must end with `QUESTIONS`. `arena` must be all zeros. */
  constructor(programs: readonly Prefixed[], subject: Image, arena: Arena, mostRepeats: number) {
    const { target } = subject;
    const conditions = new Set(ALL_CONDITIONS.filter((condition) => subject.symbols.has(answerTo(condition))));
    const atomicSize = (size: number): number => subject.symbols.get(atomicOf(size))?.size ?? size;
    const layouts = new Layouts(target, conditions.has('wideIntegers') ? 16 : 8, atomicSize);
    const storage = new StaticStorage(subject, layouts);
    const surroundings = {
      layouts,
      calculator: new Calculator(layouts),
      storage,
      bigEndian: target.bigEndian,
      conditions,
    };
    for (const { tree, prefix } of programs)
      this.loaded.set(
        `${prefix}test`,
        new LoadedTree(translate(tree, prefix, surroundings), arena, target.wordSize, mostRepeats),
      );
    storage.defineTheRest();
    const startsAsZeros: Defining['startsAsZeros'] = ({ address, size }) => !arena.slice(address, size).some(Boolean);
    this.spaces = pairDefinitions({ definitions: storage.definitions, startsAsZeros }, subject);
  }

  runner(entry: Entry): TreeRunner {
    const mirrored = (): AddressSpace => (this.mirror ??= mirrorOf(this.spaces[0]));
    return new TreeRunner(this.loaded.get(entry.symbol) as LoadedTree, this.spaces[0], entry, mirrored);
  }
}

function mirrorOf({ all }: AddressSpace): AddressSpace {
  const copies = all.map((placement) => ({ ...placement }));
  for (const copy of copies) copy.twin = copy;
  return new AddressSpace(copies);
}
