import type { LoadedImage } from '../tracer/loaded-image.js';

/** The judge cannot wait for a compiler. This stops it, so that it can start over once the vetting build is there. */
class NeedsVetting extends Error {
  constructor(readonly load: () => Promise<void>) {
    super();
  }
}

/** A reference that traps on undefined behaviour. Most checks never need it, so it is built on demand. */
export class Vetting {
  private loaded: LoadedImage | undefined;

  constructor(private readonly load: () => Promise<LoadedImage>) {}

  /** Only within `withVetting`. */
  get build(): LoadedImage {
    if (!this.loaded) throw new NeedsVetting(async () => void (this.loaded = await this.load()));
    return this.loaded;
  }
}

/** Runs `action`, and again each time that it turns out to need a vetting build. */
export async function withVetting<T>(action: () => T): Promise<T> {
  for (;;) {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof NeedsVetting)) throw error;
      await error.load();
    }
  }
}
