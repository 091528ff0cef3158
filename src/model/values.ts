import { INITIAL, isWrite } from './execution.js';
import { expressionsOf, leavesOf, type Program } from './program.js';
import { MAX_EVENTS } from './relation.js';
import { Thread, type Memory } from './thread.js';

/** By thread, then by location. */
export type Writable = Set<number>[][];

/**
 * The values that each thread can write, which are those that a read may guess before its source exists. Each thread
 * runs alone against the values found so far. A value comes from a chain of writes that is no longer than the
 * execution, so that many rounds suffice. `seeds` can be read anywhere: a causality cycle has no first write.
 */
export function writableValues(program: Program, seeds: readonly number[], tick: () => void): Writable {
  const { threads, locations } = program;
  const writable = threads.map(() => locations.names.map(() => new Set<number>()));
  const readable = locations.initial.map((value) => new Set([value, ...seeds]));
  const used = threads.map(({ instructions }) => new Set(instructions.flatMap(expressionsOf).flatMap(leavesOf)));
  const mostWrites = threads.map(() => 0);
  for (let round = 0, grown = true; grown && round <= mostWrites.reduce((a, b) => a + b, 0); round++) {
    const choices = readable.map((values) => [...values].map((value) => ({ value, source: INITIAL })));
    grown = false;
    threads.forEach((_, thread) => {
      let events = 0;
      let writes = 0;
      const memory: Memory = {
        choices: (location, target) => (used[thread].has(target) ? choices[location] : choices[location].slice(0, 1)),
        add(event, next) {
          tick();
          const wrote = Number(isWrite(event));
          if (wrote) {
            writable[thread][event.location].add(event.written);
            grown ||= !readable[event.location].has(event.written);
            readable[event.location].add(event.written);
          }
          events = events + 1;
          writes = writes + wrote;
          mostWrites[thread] = Math.max(mostWrites[thread], writes);
          if (events <= MAX_EVENTS) next(0);
          events = events - 1;
          writes = writes - wrote;
        },
        end() {},
      };
      new Thread(program, thread, memory).start();
    });
  }
  return writable;
}

/** The numbers in a program's text. */
export function constantsOf({ threads, locations }: Program): number[] {
  const leaves = threads.flatMap(({ instructions }) => instructions.flatMap(expressionsOf).flatMap(leavesOf));
  return leaves.flatMap((leaf) =>
    leaf.kind === 'constant' && locations.at(leaf.value) === undefined ? leaf.value : [],
  );
}
