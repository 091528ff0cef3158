import { isAccess, type Event } from '../trace/events.js';
import type { Builds } from './builds.js';

/** Whether a reference event is a compare-and-swap that may fail spuriously in the source too. */
export type MayBeWeak = (event: Event) => boolean;

export const notKnownStrong: MayBeWeak = (event) =>
  isAccess(event) && event.compare !== undefined && event.compare !== 'strong';

/** Clang's instrumentation does not say whether a compare-and-swap is weak, so the source line has to. */
export function weakCompares({ reference }: Builds, text: string, lineOffset: number): MayBeWeak {
  const lines = text.split('\n');
  return (event) => {
    if (!isAccess(event) || event.compare !== 'unknown') return notKnownStrong(event);
    const line = lines[(reference.image.debug?.lineAt(event.pc ?? 0) ?? 0) - 1 - lineOffset] as string | undefined;
    return !line || !/compare_exchange_strong|__sync_/.test(line) || line.includes('weak');
  };
}
