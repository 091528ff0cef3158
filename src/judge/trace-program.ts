import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import type { Observation } from '../context/observation.js';
import type { Discarded } from '../context/pair.js';
import { Undecided } from '../support/errors.js';
import type { Trace } from '../trace/events.js';
import { programOf, withBuilds } from './check.js';
import { explorationOf } from './contexts.js';
import { aloneEntries, findEntries } from './entries.js';
import { annotate } from './evidence.js';
import { Examiner } from './examiner.js';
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
    const [found] = findEntries(builds, source, options);
    const entry = found.startsThreads ? { ...aloneEntries(builds, found)[0], brief: false } : found;
    const program = programOf(source, builds, [entry]);
    const examiner = new Examiner(builds, entry, program.values, options);
    const observations = explorationOf(examiner, program, options).observations();
    const first = observations.next().value as Observation | Discarded;
    if ('reason' in first) throw new Undecided(first.why);
    let isClean = true;
    for (const observation of observations)
      isClean &&= 'reason' in observation || observation.outcome.kind === 'agreed';
    const { outcome } = first;
    const thread = outcome.kind === 'agreed' ? outcome.threads[0] : first;
    for (const { kind, index } of isClean && outcome.kind === 'agreed' ? outcome.unmatched : [])
      if (kind === 'dropped') Object.assign(thread.reference.events[index], { irrelevant: true });
    // The text of a trace cannot say that its run was cut short.
    const end = outcome.pair?.threads[0].subjectEnd;
    const isExplained =
      outcome.kind === 'finding' && outcome.mismatch.kind !== 'crash' && outcome.mismatch.kind !== 'hang';
    if (end && 'why' in end && !isExplained) throw new Undecided(`the subject ${end.why}, but the reference does not`);
    annotate(thread, builds);
    return { entry: entry.name, reference: thread.reference, subject: thread.subject };
  });
}
