import { MultiBar } from 'cli-progress';
import type { Watcher } from '../campaign/campaign.js';
import { printable, say } from './output.js';
import { metText, totalsText } from './report/summary.js';

const PLAIN_SECONDS = 10;

/** A bar on a terminal, and plain lines elsewhere. All of it goes to stderr. */
export function showProgress(seconds: number | undefined): Watcher & { say(text: string): void; close(): void } {
  const began = Date.now();
  const bars = process.stderr.isTTY
    ? new MultiBar({
        stream: process.stderr,
        format: '{bar} {percentage}%  {text}',
        barsize: 24,
        clearOnComplete: true,
        forceRedraw: true,
        barCompleteChar: '█',
        barIncompleteChar: '░',
      })
    : undefined;
  const bar = bars?.create(1, 0, { text: 'starting' });
  const line = (text: string): void => (bars ? bars.log(`${printable(text)}\n`) : say(text));
  let printed = 0;
  return {
    say: line,
    found: (met) => line(metText(met)),
    progress(totals, done, planned) {
      const share = Math.min(
        1,
        Math.max(done / Math.max(planned, 1), (Date.now() - began) / 1000 / (seconds ?? Infinity)),
      );
      bar?.update(share, { text: totalsText(totals) });
      if (bar || done === 0 || Date.now() - printed < 1000 * PLAIN_SECONDS) return;
      printed = Date.now();
      say(`${Math.floor(100 * share)}% ${totalsText(totals)}`);
    },
    close: () => bars?.stop(),
  };
}
