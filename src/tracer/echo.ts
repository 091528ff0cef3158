import { familyOf } from '../compiler/families/all.js';
import type { Image } from '../compiler/image.js';
import type { Event } from '../trace/events.js';

/** Clang's instrumentation leaves an atomic load in place after the call that stands for it. That echo is no event. */
export class Echo {
  private awaited: { pc: number; address: number; size: number; events: number } | undefined;

  constructor(
    private readonly image: Image,
    private readonly events: readonly Event[],
  ) {}

  expect(pc: number, address: number, size: number): void {
    if (familyOf(this.image.compiler).reference.echoesLoads)
      this.awaited = { pc, address, size, events: this.events.length };
  }

  /** Whether this load is the echo. It is awaited no longer. */
  takes(pc: number, address: number, size: number): boolean {
    const { awaited, image } = this;
    if (!awaited || address !== awaited.address || size !== awaited.size) return false;
    this.awaited = undefined;
    return (
      awaited.events === this.events.length &&
      (image.debug?.lineAt(pc) === image.debug?.lineAt(awaited.pc) || image.inLibrary(pc))
    );
  }
}
