import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { Undecided } from '../support/errors.js';
import type { Trace } from '../trace/events.js';
import { programOf, withBuilds } from './check.js';
import { aloneEntries, findEntries } from './entries.js';
import { annotate } from './evidence.js';
import { explorationOf } from './judge.js';
import type { CheckOptions } from './result.js';

/**
 * Both traces of the first entry, with no other thread. A read that the subject drops is marked `irrelevant` when the
 * contexts find nothing wrong, so that matching the two traces agrees with the check. Throws `Undecided`.
 */
export function traceProgram(
  source: Source,
  configuration: Configuration,
  options: CheckOptions,
): Promise<{ entry: string; reference: Trace; subject: Trace }> {
  return withBuilds(source, configuration, options, (builds) => {
    const [found] = findEntries(builds, source, options.entry, options.args);
    const entry = found.startsThreads ? { ...aloneEntries(builds, found)[0], brief: false } : found;
    const exploration = explorationOf(builds, entry, programOf(source, builds, [entry]), options);
    const clean = exploration.suspects().next().done;
    const { first } = exploration;
    if (!first) throw new Undecided('the program did not run');
    // If only the matcher gave up, both traces are whole.
    if (first.result.verdict === 'inconclusive' && first.result.cutShort) throw new Undecided(first.result.reason);
    for (const { kind, index } of clean && first.result.verdict === 'valid' ? first.result.unmatched : []) {
      if (kind === 'dropped') Object.assign(first.reference.events[index], { irrelevant: true });
    }
    annotate(first, builds);
    return { entry: entry.name, reference: first.reference, subject: first.subject };
  });
}
