import { familyOf } from '../compiler/families/all.js';
import type { Callee } from '../compiler/families/family.js';
import type { Image } from '../compiler/image.js';
import type { PairSetting } from '../context/pair-setting.js';
import type { Features } from '../targets/target.js';
import type { AddressSpace } from '../tracer/address-space.js';
import { Runner, type ReferenceRunner } from '../tracer/execution.js';
import { loadForeign } from '../tracer/foreign.js';
import type { KeptRuns } from '../tracer/kept-runs.js';
import { LoadedImage, newConstructorNeeds } from '../tracer/loaded-image.js';
import { restrictedFunctions } from '../tracer/restrict.js';
import { engineFiles } from '../tracer/setup.js';
import type { Entry } from '../tracer/start.js';
import { pairAddressSpaces } from '../tracer/twins.js';
import { UnreadStatics } from '../tracer/unread-statics.js';

/** The counted loops of generated programs are short, so a context that leaves one waiting can be given up early. */
export const MOST_REPEATS = 256;

/** What the compiler has said about a file. A generated program raises no such questions. */
export interface Answers {
  callees?: ReadonlyMap<string, Callee>;
  symbolsRead?: readonly string[];
  /** Whether the user has added objects or archives. */
  hasPrebuilt?: boolean;
}

/** A loaded subject, and some reference to hold it against. */
export interface Comparable {
  readonly spaces: [reference: AddressSpace, subject: AddressSpace];
  /** Absent if the reference is not compiled. */
  readonly reference?: LoadedImage;
  readonly subject: LoadedImage;
  readonly features: Features;
  readonly generated: boolean;
  settingFor(entry: Entry): PairSetting<ReferenceRunner>;
}

/** A loaded reference and a loaded subject of the same source. */
export class Builds implements Comparable {
  readonly spaces: [AddressSpace, AddressSpace];

  constructor(
    readonly reference: LoadedImage,
    readonly subject: LoadedImage,
    readonly features: Features,
    /** Generated programs never synchronise under `restrict`, so they need no watching for it. */
    readonly generated: boolean,
    readonly answers: Answers = {},
    /** By the symbol of the entry. */
    private readonly kept?: ReadonlyMap<string, KeptRuns>,
  ) {
    this.spaces = pairAddressSpaces(reference.image, subject.image);
  }

  settingFor(entry: Entry): PairSetting {
    const { features, generated, subject, answers } = this;
    const unread = new UnreadStatics(familyOf(subject.image.compiler).keepsPointerStores, answers.symbolsRead);
    return { runners: this.runners(entry), features, generated, unread };
  }

  runners(entry: Entry): [Runner, Runner] {
    const restricted = this.generated ? undefined : restrictedFunctions(this.reference.image);
    const { callees } = this.answers;
    // In a campaign, reasons are counted by their text.
    const located = !this.generated;
    const mostRepeats = this.generated ? MOST_REPEATS : undefined;
    const recall = this.kept?.get(entry.symbol)?.within(this.spaces[0]);
    return [
      new Runner(this.reference, this.spaces[0], entry, { restricted, callees, located, mostRepeats }, recall),
      new Runner(this.subject, this.spaces[1], entry, { subject: this.features, callees, located }),
    ];
  }
}

/** Lends out a way to load images, and unloads them all afterwards. */
export async function withLoader<T>(use: (load: (image: Image) => LoadedImage) => Promise<T> | T): Promise<T> {
  const foreign = loadForeign(await engineFiles());
  const images: LoadedImage[] = [];
  const needs = newConstructorNeeds();
  try {
    return await use((image) => images[images.push(new LoadedImage(foreign, image, needs)) - 1]);
  } finally {
    for (const loaded of images) loaded.close();
  }
}
