import { statSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { withScratch } from '../src/support/scratch.js';
import { MAIN, peakMegabytes } from './measure.js';

// The peak memory of one job, and the size of the database, for a campaign and for one ten times as long.
const short = Number(process.argv[2] ?? 5000);
await withScratch(async (folder) => {
  const peaks: number[] = [];
  for (const seeds of [short, 10 * short]) {
    const db = join(folder, `${seeds}.db`);
    const run = execa(
      process.execPath,
      [MAIN, '--cc', 'gcc', '--seeds', String(seeds), '--jobs', '1', '--no-reduce', '--db', db],
      {
        reject: false,
      },
    );
    peaks.push(await peakMegabytes(run.pid ?? 0, run));
    console.log(
      `${seeds} seeds: ${peaks.at(-1)?.toFixed(0)} MB a job, database ${(statSync(db).size / 1024).toFixed(0)} kB`,
    );
  }
  console.log(`ratio ${(peaks[1] / peaks[0]).toFixed(2)}`);
});
