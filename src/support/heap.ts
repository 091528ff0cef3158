import { setFlagsFromString } from 'node:v8';

/** By default, a full collection that falls in a large check lets four times as much garbage gather before the next. */
export const SLOW_HEAP_GROWTH = '--heap-growing-percent=30';

/** For a process that only hands out work for hours. The library must not call it, since the process is not its own. */
export function keepHeapSmall(): void {
  setFlagsFromString(SLOW_HEAP_GROWTH);
  // The young generation would double now and then, although little survives in it.
  setFlagsFromString('--semi-space-growth-factor=1');
}
