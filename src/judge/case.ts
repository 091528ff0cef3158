import type { DebugInfo } from '../compiler/debug-info.js';
import type { Difference, RunPair } from '../context/pair.js';
import type { Features } from '../targets/target.js';
import type { Rules } from '../trace/derivation.js';
import type { Waived } from '../trace/waived.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Vetting } from './vetting.js';

/** What the judge knows besides a pair of runs. */
export interface JudgeSetting {
  /** Of the entry function. */
  name: string;
  /** The reference's, if it is a compiled one. */
  debug: DebugInfo | undefined;
  /** The symbol of the reference's function that has an address, if the reference is a compiled one. */
  symbolAt?: (pc: number) => string | undefined;
  subject: LoadedImage;
  features: Features;
  rules: Rules | undefined;
  /** Whether every pair gets a derivation, which is replayed. If not, only a sample does, and the others may get a quick yes. */
  verifiesAll: boolean;
  /** Leaves the timing of the other threads' steps untested. The runs that test it need this, or there would be no end. */
  trustsTiming?: true;
  /** Without it, the program is taken to be well defined. */
  vetting?: Vetting;
}

/** A difference that is before the judge. */
export interface Case extends Difference {
  setting: JudgeSetting;
  pair: RunPair;
  /** What has been waived for this pair. It counts only if the builds then agree. */
  waived: Waived;
}
