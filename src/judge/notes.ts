import type { Note } from '../matcher/result.js';
import type { Waived } from '../trace/waived.js';
import { WAIVERS, type Waiver } from './waivers.js';

/** The waivers that a reader should hear of one by one, with their locations. */
export function notesOf(waived: Waived): Note[] {
  return [...waived].flatMap(([name, location]): Note[] => {
    const { leavesOut, noted }: Waiver = WAIVERS[name];
    return noted ? [{ kind: 'unchecked', location, message: `Not checked: ${leavesOut} (${name}).` }] : [];
  });
}
