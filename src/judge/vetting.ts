import type { LoadedImage } from '../tracer/loaded-image.js';

/** The judge cannot wait for a compiler. This stops it, so that it can start over once the vetting build is there. */
class NeedsVetting extends Error {
  constructor(readonly load: () => Promise<void>) {
    super();
  }
}

/** The builds that show undefined behaviour. Most checks never need them, so they are built on demand. */
export class Vetting {
  private loaded: LoadedImage | undefined;
  private loadedGuarded: { image: LoadedImage | undefined } | undefined;

  constructor(
    private readonly load: () => Promise<LoadedImage>,
    private readonly loadGuarded: () => Promise<LoadedImage | undefined>,
  ) {}

  /** A reference that traps on undefined behaviour. Only within `withVetting`. */
  get build(): LoadedImage {
    if (!this.loaded) throw new NeedsVetting(async () => void (this.loaded = await this.load()));
    return this.loaded;
  }

  /** The guarded build, unless the compiler cannot make one. Only within `withVetting`. */
  get guarded(): LoadedImage | undefined {
    if (!this.loadedGuarded)
      throw new NeedsVetting(async () => void (this.loadedGuarded = { image: await this.loadGuarded() }));
    return this.loadedGuarded.image;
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
