import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

let graceful: AbortController | undefined;

/** Exiting, unlike dying of the signal, removes the temporary files and ends the compilers. */
export function exitOnSignals(): void {
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      // npm passes Ctrl-C on, so one key press can arrive twice.
      if (graceful) graceful.abort('signal');
      else process.exit(128 + constants.signals[signal]);
    });
  }
}

/** For a command that only computes. It would get to a handler only once it is done, and it leaves nothing behind. */
export function dieOnSignals(): void {
  for (const signal of SIGNALS) process.removeAllListeners(signal);
}

/** From now on a signal aborts the returned controller, and the command ends by itself. */
export function stopOnSignal(): AbortController {
  return (graceful = new AbortController());
}
